(* Masters: the bubbles in s and in t, and the box, normalized so that the bubbles are (-s)^-eps and (-t)^-eps. *)
{{-Log[W[1]], 0, 0},
 {0, -Log[W[2]], 0},
 {2 Log[W[1]] - 2 Log[W[3]], 2 Log[W[2]] - 2 Log[W[3]], Log[W[3]] - Log[W[1]] - Log[W[2]]}}
