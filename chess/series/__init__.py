"""Local power and log series: singular starts and ends, and a check that shares no numerics with
collocation."""
