(* At s = t = -1, as closed forms in eps. A table of numbers, or a list of series, would do as well. *)
{1, 1, 4 (1 + 2^eps Pi eps Cot[Pi eps] - Hypergeometric2F1[1, eps, 1 + eps, 1/2])}
