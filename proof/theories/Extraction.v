(** * The checker as OCaml

    Naturals and integers become Zarith's, by Coq's own files for that. The directives below do the
    same for the few operations that those files leave out. All of them are trusted. *)

From Coq Require Import ExtrOcamlBasic ExtrOcamlNatBigInt ExtrOcamlZBigInt.
Require Import Soundness.

Print Assumptions soundness.

(* A table is computed where it is named. The optimiser could move that under a function. *)
Unset Extraction Optimize.

Extract Constant Nat.min => "Big_int_Z.min_big_int".
Extract Constant Nat.max => "Big_int_Z.max_big_int".
Extract Constant Nat.leb => "Big_int_Z.le_big_int".
Extract Constant Nat.ltb => "Big_int_Z.lt_big_int".
Extract Constant Nat.eq_dec => "Big_int_Z.eq_big_int".
Extract Constant Pos.eq_dec => "Big_int_Z.eq_big_int".
Extract Constant Nat.div => "Big_int_Z.(fun m n -> if sign_big_int n = 0 then n else div_big_int m n)".
Extract Constant Nat.modulo => "Big_int_Z.(fun m n -> if sign_big_int n = 0 then m else mod_big_int m n)".
Extract Constant Z.of_nat => "(fun n -> n)".
Extract Constant N.of_nat => "(fun n -> n)".
Extract Constant Pos.of_succ_nat => "Big_int_Z.succ_big_int".
Extract Constant Qred => "Big_int_Z.(fun q ->
  if eq_big_int q.qden unit_big_int then q else
  let g = gcd_big_int q.qnum q.qden in { qnum = div_big_int q.qnum g; qden = div_big_int q.qden g })".

Extraction "checker.ml" check.
