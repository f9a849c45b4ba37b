(** * Tests, extremes and choices over finite lists *)

Require Export Sums.

(** ** Comparisons *)

Definition at_most (x y : Q) : bool := Qle_bool x y.
Definition less (x y : Q) : bool := negb (Qle_bool y x).

Lemma at_most_true x y : at_most x y = true <-> x <= y.
Proof. apply Qle_bool_iff. Qed.

Lemma at_most_spec x y : BoolSpec (x <= y) (y < x) (at_most x y).
Proof.
  destruct (at_most x y) eqn:E; constructor; [now apply at_most_true|].
  apply Qnot_le_lt. rewrite <- at_most_true. congruence.
Qed.

Lemma less_spec x y : BoolSpec (x < y) (y <= x) (less x y).
Proof. unfold less. fold (at_most y x). destruct (at_most_spec y x); now constructor. Qed.

Lemma less_true x y : less x y = true <-> x < y.
Proof. destruct (less_spec x y); split; auto; [discriminate|lra]. Qed.

Definition all_below (n : nat) (test : nat -> bool) : bool := forallb test (below n).

Lemma all_below_true n test : all_below n test = true <-> forall k, (k < n)%nat -> test k = true.
Proof. unfold all_below. rewrite forallb_forall. now setoid_rewrite in_below. Qed.

Definition is_empty {A} (l : list A) : bool := match l with [] => true | _ => false end.
Definition is_some {A} (o : option A) : bool := if o then true else false.

(** Reads the boolean tests among the hypotheses as propositions. *)
Ltac reflect :=
  repeat match goal with
  | H : _ && _ = true |- _ => apply andb_prop in H; destruct H
  | H : negb _ = true |- _ => apply negb_true_iff in H
  | H : at_most _ _ = true |- _ => apply at_most_true in H
  | H : less _ _ = true |- _ => apply less_true in H
  | H : Qeq_bool _ _ = true |- _ => apply Qeq_bool_iff in H
  | H : (_ =? _) = true |- _ => apply Nat.eqb_eq in H
  | H : (_ =? _) = false |- _ => apply Nat.eqb_neq in H
  | H : (_ <? _) = true |- _ => apply Nat.ltb_lt in H
  | H : (_ <? _) = false |- _ => apply Nat.ltb_ge in H
  | H : (_ <=? _) = true |- _ => apply Nat.leb_le in H
  | H : (_ <=? _) = false |- _ => apply Nat.leb_gt in H
  | H : all_below _ _ = true |- _ => rewrite all_below_true in H
  | H : forallb _ _ = true |- _ => rewrite forallb_forall in H
  end.

(** ** Extremes *)

Fixpoint scan {A} (f : A -> Q) (x : A) (fx : Q) (l : list A) : A * Q :=
  match l with
  | [] => (x, fx)
  | y :: rest => let fy := f y in if less fy fx then scan f y fy rest else scan f x fx rest
  end.

(** The first item at which [f] is least, and that least value. An empty list gives 0. *)
Definition best {A} (default : A) (l : list A) (f : A -> Q) : A :=
  match l with [] => default | x :: rest => fst (scan f x (f x) rest) end.
Definition least {A} (l : list A) (f : A -> Q) : Q :=
  match l with [] => 0 | x :: rest => snd (scan f x (f x) rest) end.

Lemma scan_spec {A} f (l : list A) : forall x, let found := scan f x (f x) l in
  In (fst found) (x :: l) /\ snd found = f (fst found) /\
  forall y, In y (x :: l) -> snd found <= f y.
Proof.
  induction l as [|z l IH]; intros x; simpl.
  - repeat split; auto. intros y [->|[]]. lra.
  - destruct (less_spec (f z) (f x)); [destruct (IH z) as (Hin & E & Hle)
                                      |destruct (IH x) as (Hin & E & Hle)];
      simpl in *; (split; [tauto|split; [auto|]]);
      pose proof (Hle _ (or_introl eq_refl)); intros y [->|[->|Hy]]; auto; lra.
Qed.

Lemma best_in {A} d (l : list A) f : l <> [] -> In (best d l f) l.
Proof. destruct l; [easy|]. intros _. apply scan_spec. Qed.

Lemma least_best {A} d (l : list A) f : l <> [] -> least l f = f (best d l f).
Proof. destruct l; [easy|]. intros _. apply scan_spec. Qed.

Lemma least_le {A} (l : list A) f x : In x l -> least l f <= f x.
Proof. destruct l; [easy|]. apply scan_spec. Qed.

Lemma best_le {A} d (l : list A) f x : In x l -> f (best d l f) <= f x.
Proof. intros H. rewrite <- least_best by (now destruct l). now apply least_le. Qed.

Lemma least_zero {A} (l : list A) f : (forall x, In x l -> f x == 0) -> least l f == 0.
Proof.
  intros H. destruct l as [|d l]; [easy|]. rewrite (least_best d) by easy. now apply H, best_in.
Qed.

(** The greatest value, or 0 if none is positive. *)
Definition greatest {A} (l : list A) (f : A -> Q) : Q := fold_right (fun x => Qmax (f x)) 0 l.

Lemma greatest_nonneg {A} (l : list A) f : 0 <= greatest l f.
Proof. induction l; simpl; [lra|]. apply Q.max_le_iff. auto. Qed.

Lemma greatest_ge {A} (l : list A) f x : In x l -> f x <= greatest l f.
Proof.
  induction l; [easy|]. intros [->|H]; simpl; apply Q.max_le_iff; auto using Qle_refl.
Qed.

Lemma greatest_cases {A} (l : list A) f :
  greatest l f == 0 \/ exists x, In x l /\ greatest l f == f x.
Proof.
  induction l as [|x l IH]; simpl; [now left|].
  destruct (Q.max_dec (f x) (greatest l f)) as [E|E]; [right; eauto|].
  destruct IH as [?|(y & ? & ?)]; [left|right; exists y; split; auto]; lra.
Qed.

Lemma list_max_ge l n : In n l -> (n <= list_max l)%nat.
Proof. revert n. apply Forall_forall, list_max_le, le_n. Qed.

(** A mean of actions is no better than the best action that it lists. *)
Definition best_listed (d : distribution) (f : nat -> Q) : nat := fst (best (O, 0) d (fun o => f (fst o))).

Lemma best_listed_spec d f :
  mean d (fun _ => 1) == 1 -> (forall a q, In (a, q) d -> 0 <= q) ->
  (exists q, In (best_listed d f, q) d) /\ f (best_listed d f) <= mean d f.
Proof.
  intros Hsum Hpos. assert (d <> []) by (intros ->; rewrite mean_nil in Hsum; lra). split.
  - eexists. unfold best_listed. rewrite <- surjective_pairing. now apply best_in.
  - rewrite <- (mean_constant d (f (best_listed d f))) by auto. apply mean_le. intros a q Ha.
    split; eauto. apply (best_le (O, 0) d (fun o => f (fst o)) _ Ha).
Qed.

(** ** Finitely many choices *)

Lemma finite_choice {B} (default : B) (l : list nat) (P : nat -> B -> Prop) :
  (forall x, In x l -> exists y, P x y) -> exists f, forall x, In x l -> P x (f x).
Proof.
  induction l as [|x l IH]; intros H; [now exists (fun _ => default)|].
  destruct IH as [f Hf]; auto with datatypes. destruct (H x) as [y Hy]; auto with datatypes.
  exists (fun z => if z =? x then y else f z). intros z Hz.
  destruct (Nat.eqb_spec z x); [now subst|]. apply Hf. now destruct Hz; subst.
Qed.

Lemma finite_choice_2 {B} (default : B) l l' (P : nat -> nat -> B -> Prop) :
  (forall x y, In x l -> In y l' -> exists z, P x y z) ->
  exists f, forall x y, In x l -> In y l' -> P x y (f x y).
Proof.
  intros H.
  destruct (finite_choice (fun _ => default) l (fun x f => forall y, In y l' -> P x y (f y)))
    as [f Hf]; [|exists f; auto].
  intros x Hx. apply (finite_choice default). auto.
Qed.
