use: highs
