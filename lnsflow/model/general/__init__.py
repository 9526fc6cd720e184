"""The kinds of `GeneralConstraints`: what each means, and the columns and rows that say the same to a solver."""
