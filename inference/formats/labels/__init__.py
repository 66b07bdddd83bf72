"""Labels in files other than WFDB's. Each reader gives items, and one function makes labels of them."""
