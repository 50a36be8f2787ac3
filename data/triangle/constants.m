(* The constants c of J -> y^(eps R) c at y = 0, where R is the residue of the connection.
   One list a weight, 0 to 4. They were fitted to 80 digits of the AMFlow values at y = 1/100. *)
{{0, 0, 0, 0, 0, 0, 0, 1, 0, -1/4, -1, -1/2, 0, 1/4, 1},
 {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0},
 {0, 0, 0, 0, 0, -1/6*Pi^2, 0, 0, 1/6*Pi^2, -1/24*Pi^2, 0, -1/4*Pi^2, 1/12*Pi^2, -1/8*Pi^2, 1/6*Pi^2},
 {0, 4*Zeta[3], 0, 2*Zeta[3], 0, 4*Zeta[3], 2*Zeta[3], 10/3*Zeta[3], -7*Zeta[3], 13/6*Zeta[3],
  8/3*Zeta[3], 4/3*Zeta[3], 4*Zeta[3], -20/3*Zeta[3], -2/3*Zeta[3]},
 {7/360*Pi^4, 17/360*Pi^4, 11/180*Pi^4, -41/180*Pi^4, 1/30*Pi^4, 0, -1/72*Pi^4, 0, -23/360*Pi^4,
  41/1440*Pi^4, 1/30*Pi^4, -7/80*Pi^4, 1/16*Pi^4, -49/480*Pi^4, 7/360*Pi^4}}
