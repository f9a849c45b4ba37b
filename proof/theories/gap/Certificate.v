(** * The fields of a certificate *)

Require Export Residual Expand Grid Pairs Branches.

Inductive argument := ByExpanding | ByPoints (p : points) | ByBranches (b : branches) | ByGrid (g : grid).

Record exact_tail := {
  tail_step : nat; tail_followed : list class_values; tail_informed : list class_values; tail_counts : list (list N) }.

Record estimated_tail := {
  guess_step : nat; guess_followed : list (list Z); guess_informed : list (list Z); guess_markov : list (list Z);
  guess_counts : list (list N) }.

Record estimate := {
  estimate_unit : Z; estimate_shift : N; estimate_tail : option estimated_tail;
  followed_sweeps : option nat; informed_sweeps : option nat; markov_sweeps : option nat;
  markov_rules : list (list nat); estimate_pairs : option pairs }.

Record player_proof := {
  its_claim : claim; its_tail : option exact_tail; its_estimate : option estimate; its_plan : option plan;
  its_method : option argument }.

Record certificate := { deviations : kind; is_perfect : bool; proofs : list player_proof }.

Definition field {A B} (o : option A) (get : A -> list B) : list B := match o with Some x => get x | None => [] end.
