use: cp_sat
