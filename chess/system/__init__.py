"""dJ = sum_k eps^k B_k J along a straight leg: from letters, pullbacks, expressions or a callable."""
