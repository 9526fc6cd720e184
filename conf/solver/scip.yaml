use: scip
