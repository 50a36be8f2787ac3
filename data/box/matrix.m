(* dJ = eps d(matrix) J for J = ((-s)^-eps, (-t)^-eps, eps^2 s t Box), without the common Gamma factor. *)
{{-Log[W[1]], 0, 0},
 {0, -Log[W[2]], 0},
 {2*Log[W[1]] - 2*Log[W[3]], 2*Log[W[2]] - 2*Log[W[3]], Log[W[3]] - Log[W[1]] - Log[W[2]]}}
