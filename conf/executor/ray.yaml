use: ray
