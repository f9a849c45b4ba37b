(** * The checker: the rules [header], [question] and [claim], around the rest *)

Require Export Estimated.

Definition claimed_tail (proof : player_proof) : option nat :=
  match its_estimate proof with
  | Some est => option_map guess_step (estimate_tail est)
  | None => option_map tail_step (its_tail proof)
  end.

Definition positive_part (profiles : list profile) := filter (fun p => less 0 (weight p)) profiles.

Definition seat_for (g : game) (profiles : list profile) (perfect : bool) (i final : nat) : seat :=
  let played := positive_part profiles in
  {| the_game := g; played := played; me := i; last := final; anywhere := perfect;
     settled := if is_some (horizon g) && stationary g then Nat.min (list_max (map listed played)) final else final |}.

(** H - 1, or L. *)
Definition last_step (g : game) (profiles : list profile) (proof : player_proof) : checked nat :=
  require negb (is_some (its_tail proof) && is_some (its_estimate proof)) by RuleTail;
  match horizon g, claimed_tail proof with
  | Some (S final), None => Accept final
  | None, Some final =>
    require stationary g && (Z.of_nat final <=? 2000000)%Z &&
      forallb (fun p => listed p <=? final) (positive_part profiles) by RuleTail;
    Accept final
  | _, _ => Reject RuleTail
  end.

(** Items 1 and 2 of the rule [question]. *)
Definition asks_rightly {st : seat} (proof : player_proof) : bool :=
  eqb (is_some (worst (its_claim proof))) anywhere &&
  implb anywhere ((length played =? 1) && negb (is_some (its_plan proof) || is_some (its_method proof)) &&
    match its_estimate proof with Some est => negb (is_some (estimate_pairs est)) && is_empty (markov_rules est) |
      None => true end).

Definition claim_follows (g : game) (c : claim) (s : shown) : bool :=
  let cost := (if in_rewards g then -1 else 1) * claimed_value c in
  at_most (cost - value_error c) (cost_bound s 1) && at_most (- cost_bound s (-1)) (cost + value_error c) &&
  existsb (at_most (lower c)) (gap_from_below s) && at_most (gap_from_above s) (upper c).

(** The tightest claims that a player's proof supports. *)
Definition show (g : game) (profiles : list profile) (k : kind) (perfect : bool) (i : nat) (proof : player_proof) :
  checked shown :=
  obtain final <- last_step g profiles proof;
  let st := seat_for g profiles perfect i final in
  require forallb (fun p => at_most 0 (weight p)) profiles && seat_fits (st := st) by RuleHeader;
  require asks_rightly (st := st) proof by RuleQuestion;
  match its_estimate proof with
  | None => show_exactly (st := st) k proof
  | Some est => show_estimated (st := st) k est proof
  end.

Inductive verdict := Valid (found : list shown) | Invalid (player : option nat) (broken : rule_name).

Fixpoint check_from (g : game) (profiles : list profile) (k : kind) (perfect : bool) (i : nat) (remaining :
    list player_proof) : verdict :=
  match remaining with
  | [] => Valid []
  | proof :: others =>
    match (obtain s <- show g profiles k perfect i proof; require claim_follows g (its_claim proof) s by RuleClaim;
        Accept s) with
    | Reject broken => Invalid (Some i) broken
    | Accept s =>
      match check_from g profiles k perfect (S i) others with
      | Valid found => Valid (s :: found)
      | invalid => invalid
      end
    end
  end.

Definition check (g : game) (profiles : list profile) (c : certificate) : verdict :=
  if length (proofs c) =? players g then check_from g profiles (deviations c) (is_perfect c) 0 (proofs c) else
    Invalid None RuleHeader.

Definition accepts g profiles c : Prop := exists found, check g profiles c = Valid found.
