"""The rules, one to a file. The checker, the solvers and the explanations know only their three `kinds`."""
