"""The two LP formats: CPLEX's, which Gurobi extends, and lp_solve's."""
