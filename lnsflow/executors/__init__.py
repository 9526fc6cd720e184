"""Where sub-MIPs are solved."""
