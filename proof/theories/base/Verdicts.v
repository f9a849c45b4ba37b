(** * A check gives a result, or names the rule that is broken *)

Require Export Extremes.

Inductive rule_name :=
| RuleHeader | RuleQuestion | RuleTail | RuleEnding | RuleResidual | RuleRange | RulePlan
| RuleMarkov | RuleKnown | RuleSuccessor | RuleCycle | RuleExpand | RulePoints | RuleMix
| RuleGrid | RuleBranches | RulePairs | RulePerfect | RuleClaim.

Inductive checked (A : Type) := Accept (result : A) | Reject (broken : rule_name).
Arguments Accept {A}. Arguments Reject {A}.

Notation "'require' test 'by' name ; rest" := (if (test : bool) then rest else Reject name)
  (at level 200, test at level 100, name at level 0, rest at level 200, only parsing).
Notation "'obtain' x <- first ; rest" :=
  (match first with Accept x => rest | Reject broken => Reject broken end)
  (at level 200, x pattern, first at level 100, rest at level 200, only parsing).

(** Takes the first step of a check that is known to accept. *)
Tactic Notation "passed" hyp(H) "as" ident(name) :=
  match type of H with
  | (if ?test then _ else Reject _) = Accept _ => destruct test eqn:name; [|discriminate H]
  end.
Tactic Notation "gave" hyp(H) "as" simple_intropattern(x) ident(name) :=
  match type of H with
  | match ?first with Accept _ => _ | Reject _ => _ end = Accept _ =>
    destruct first as [x|] eqn:name; [|discriminate H]
  end.

Fixpoint check_each {A B} (check : A -> checked B) (l : list A) : checked (list B) :=
  match l with
  | [] => Accept []
  | x :: rest => obtain y <- check x; obtain others <- check_each check rest; Accept (y :: others)
  end.

Lemma check_each_accepts {A B} (check : A -> checked B) l : forall results,
  check_each check l = Accept results -> Forall2 (fun x y => check x = Accept y) l results.
Proof.
  induction l as [|x l IH]; simpl; intros results H; [now injection H as <-|].
  gave H as y Hy. gave H as others Hothers. injection H as <-. auto.
Qed.
