"""The paper's method on one segment: the grid, the endpoints and the hierarchy of orders in eps."""
