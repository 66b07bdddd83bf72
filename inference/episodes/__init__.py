"""Episodes: the runs, pauses and rhythms that a Holter technician goes through one by one."""
