use: local
