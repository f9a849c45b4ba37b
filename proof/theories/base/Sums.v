(** * Finite sums, means and extremes *)

From Coq Require Export Bool Arith Lia Lqa Qminmax.
Require Export Definitions.
Open Scope Q_scope.

(** A lemma takes every variable of its section that stands before it, used or not. *)
#[export] Set Default Proof Using "All".

(** ** Linear operators

    Sums, means and expectations share these laws. *)

Class Linear {A} (L : (A -> Q) -> Q) : Prop := {
  linear_ext : forall f g, (forall x, f x == g x) -> L f == L g;
  linear_plus : forall f g, L (fun x => f x + g x) == L f + L g;
  linear_scale : forall k f, L (fun x => k * f x) == k * L f }.
Arguments linear_ext {A} L {_}. Arguments linear_plus {A} L {_}. Arguments linear_scale {A} L {_}.

Section Linear.
  Context {A} (L : (A -> Q) -> Q) {HL : Linear L}.

  Lemma linear_zero : L (fun _ => 0) == 0.
  Proof. rewrite (linear_ext L _ (fun x => 0 * 0)), linear_scale by (auto; intros; ring). ring. Qed.

  Lemma linear_minus f g : L (fun x => f x - g x) == L f - L g.
  Proof.
    rewrite (linear_ext L _ (fun x => f x + -1 * g x)) by (intros; ring).
    rewrite (linear_plus L), (linear_scale L). ring.
  Qed.

  Lemma linear_constant k : L (fun _ => k) == k * L (fun _ => 1).
  Proof. rewrite <- (linear_scale L). apply (linear_ext L). intros. ring. Qed.
End Linear.

(** Turns a linear combination of terms [L f] into one such term. *)
Ltac gather L :=
  repeat first [rewrite <- (linear_scale L) | rewrite <- (linear_plus L)
               | rewrite <- (linear_minus L)].

Lemma linear_compose {A B C} (L : (A -> Q) -> Q) (M : A -> (B -> Q) -> Q) (at_ : A -> B -> C) :
  Linear L -> (forall x, Linear (M x)) ->
  Linear (fun f : C -> Q => L (fun x => M x (fun y => f (at_ x y)))).
Proof.
  intros HL HM. split; intros; gather L; apply (linear_ext L); intros x; gather (M x);
    apply (linear_ext (M x)); intros; auto; reflexivity.
Qed.

(** ** Sums *)

Lemma sum_nil {A} (f : A -> Q) : sum [] f = 0.
Proof. reflexivity. Qed.

Lemma sum_cons {A} x (l : list A) f : sum (x :: l) f == f x + sum l f.
Proof. apply Qred_correct. Qed.

Arguments sum : simpl never.
Arguments below : simpl never.
Ltac open_sums := repeat (rewrite sum_cons || rewrite sum_nil).

Lemma sum_one {A} (x : A) f : sum [x] f == f x.
Proof. open_sums. ring. Qed.

Lemma sum_le {A} (l : list A) f g : (forall x, In x l -> f x <= g x) -> sum l f <= sum l g.
Proof.
  induction l; intros H; open_sums; [lra|]. apply Qplus_le_compat; auto with datatypes.
Qed.

Lemma sum_ext {A} (l : list A) f g : (forall x, In x l -> f x == g x) -> sum l f == sum l g.
Proof. intros H. apply Qle_antisym; apply sum_le; intros x Hx; rewrite (H x Hx); lra. Qed.

#[export] Instance sum_linear {A} (l : list A) : Linear (sum l).
Proof.
  split; intros; [now apply sum_ext| |]; induction l; open_sums; rewrite ?IHl; ring.
Qed.

Lemma sum_zero {A} (l : list A) f : (forall x, In x l -> f x == 0) -> sum l f == 0.
Proof. intros H. rewrite (sum_ext _ _ _ H). apply linear_zero, _. Qed.

Lemma sum_nonneg {A} (l : list A) f : (forall x, In x l -> 0 <= f x) -> 0 <= sum l f.
Proof. intros H. rewrite <- (linear_zero (sum l)) at 1. now apply sum_le. Qed.

Lemma sum_term {A} (l : list A) f x : (forall y, In y l -> 0 <= f y) -> In x l -> f x <= sum l f.
Proof.
  induction l as [|y l IH]; intros H Hx; [easy|]. open_sums.
  assert (0 <= f y) by auto with datatypes.
  assert (0 <= sum l f) by (apply sum_nonneg; auto with datatypes).
  destruct Hx as [->|Hx]; [lra|]. apply IH in Hx; auto with datatypes. lra.
Qed.

Lemma sum_app {A} (l l' : list A) f : sum (l ++ l') f == sum l f + sum l' f.
Proof. induction l; simpl; open_sums; rewrite ?IHl; ring. Qed.

Lemma sum_map {A B} (h : A -> B) l f : sum (map h l) f == sum l (fun x => f (h x)).
Proof. induction l; simpl; open_sums; rewrite ?IHl; ring. Qed.

Lemma sum_flat_map {A B} (h : A -> list B) l f :
  sum (flat_map h l) f == sum l (fun x => sum (h x) f).
Proof. induction l; simpl; open_sums; rewrite ?sum_app, ?IHl; ring. Qed.

Lemma sum_filter {A} (keep : A -> bool) l f :
  sum (filter keep l) f == sum l (fun x => if keep x then f x else 0).
Proof. induction l; simpl; open_sums; [ring|]. destruct (keep a); open_sums; rewrite IHl; ring. Qed.

Lemma linear_sum {A B} (L : (A -> Q) -> Q) {HL : Linear L} (l : list B) (f : A -> B -> Q) :
  L (fun x => sum l (f x)) == sum l (fun y => L (fun x => f x y)).
Proof.
  induction l; open_sums; [apply (linear_zero L)|].
  rewrite <- IHl. gather L. apply (linear_ext L). intros. apply sum_cons.
Qed.

Lemma sum_swap {A B} (l : list A) (l' : list B) k f :
  sum l (fun x => k x * sum l' (f x)) == sum l' (fun y => sum l (fun x => k x * f x y)).
Proof. rewrite <- (linear_sum (sum l)). apply sum_ext. intros. now rewrite (linear_scale (sum _)). Qed.

Lemma sum_single keys y g : NoDup keys -> In y keys -> sum keys (fun k => if y =? k then g k else 0) == g y.
Proof.
  induction 1 as [|k keys Hk _ IH]; [easy|]. intros Hy. open_sums.
  destruct (Nat.eqb_spec y k) as [->|]; [|rewrite IH; [ring|now destruct Hy; subst]].
  rewrite sum_zero; [ring|]. intros k' ?. destruct (Nat.eqb_spec k k'); now subst.
Qed.

Lemma sum_witness {A} (l : list A) f : ~ sum l f == 0 -> exists x, In x l /\ ~ f x == 0.
Proof.
  induction l as [|x l IH]; open_sums; intros H; [lra|].
  destruct (Qeq_dec (f x) 0); [|exists x; simpl; auto].
  destruct IH as (y & ? & ?); [lra|]. exists y. simpl. auto.
Qed.

Lemma in_below k n : In k (below n) <-> (k < n)%nat.
Proof. unfold below. rewrite in_seq. lia. Qed.

Lemma below_unique n : NoDup (below n).
Proof. apply seq_NoDup. Qed.

Lemma below_nonempty n : (0 < n)%nat -> below n <> [].
Proof. destruct n; [lia|discriminate]. Qed.

Lemma sum_below_le n f g :
  (forall k, (k < n)%nat -> f k <= g k) -> sum (below n) f <= sum (below n) g.
Proof. intros H. apply sum_le. intros k Hk. apply H, in_below, Hk. Qed.

Lemma sum_below_ext n f g :
  (forall k, (k < n)%nat -> f k == g k) -> sum (below n) f == sum (below n) g.
Proof. intros H. apply sum_ext. intros k Hk. apply H, in_below, Hk. Qed.

Lemma sum_by_position {A} (d : A) l f : sum l f == sum (below (length l)) (fun k => f (nth k l d)).
Proof.
  induction l; [reflexivity|]. unfold below in *. simpl length. simpl seq.
  open_sums. now rewrite <- seq_shift, sum_map, IHl.
Qed.

(** The part of a sum that has one key. *)
Definition part {A} (l : list A) (key : A -> nat) (f : A -> Q) (k : nat) : Q :=
  sum (filter (fun x => key x =? k) l) f.

Lemma sum_by_key {A} (l : list A) key f keys (g : nat -> Q) :
  NoDup keys -> (forall x, In x l -> In (key x) keys) ->
  sum keys (fun k => part l key f k * g k) == sum l (fun x => f x * g (key x)).
Proof.
  intros Hkeys Hin.
  rewrite (sum_ext _ _ (fun k => sum l (fun x => if key x =? k then f x * g k else 0))).
  - rewrite (linear_sum (sum keys)). apply sum_ext. intros x ?%Hin.
    now apply (sum_single keys (key x) (fun k => f x * g k)).
  - intros k _. unfold part. rewrite sum_filter, Qmult_comm. gather (sum l).
    apply sum_ext. intros. destruct (_ =? _); ring.
Qed.

Lemma part_le {A} (l : list A) key f g k :
  (forall x, In x l -> f x <= g x) -> part l key f k <= part l key g k.
Proof. intros H. apply sum_le. intros x Hx. apply filter_In in Hx. now apply H. Qed.

Lemma part_nonneg {A} (l : list A) key f k : (forall x, In x l -> 0 <= f x) -> 0 <= part l key f k.
Proof. intros H. apply sum_nonneg. intros x Hx. apply filter_In in Hx. now apply H. Qed.

(** ** Means *)

#[export] Instance mean_linear d : Linear (mean d).
Proof.
  unfold mean. split; intros; gather (sum d); apply sum_ext; intros; rewrite ?H; ring.
Qed.

Lemma mean_ext d f g : (forall x q, In (x, q) d -> f x == g x) -> mean d f == mean d g.
Proof. intros H. apply sum_ext. intros [x q] Hx. simpl. now rewrite (H x q). Qed.

Lemma mean_le d f g :
  (forall x q, In (x, q) d -> 0 <= q /\ f x <= g x) -> mean d f <= mean d g.
Proof. intros H. apply sum_le. intros [x q] Hx. simpl. apply H in Hx. nra. Qed.

Lemma mean_nonneg d f : (forall x q, In (x, q) d -> 0 <= q /\ 0 <= f x) -> 0 <= mean d f.
Proof. intros H. rewrite <- (linear_zero (mean d)) at 1. now apply mean_le. Qed.

Lemma mean_sure x f : mean [(x, 1)] f == f x.
Proof. unfold mean. rewrite sum_one. simpl. ring. Qed.

Lemma mean_nil f : mean [] f = 0.
Proof. reflexivity. Qed.

Lemma mean_constant d k : mean d (fun _ => 1) == 1 -> mean d (fun _ => k) == k.
Proof. intros H. rewrite (linear_constant (mean d)), H. ring. Qed.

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

Lemma least_ge {A} (l : list A) f y : l <> [] -> (forall x, In x l -> y <= f x) -> y <= least l f.
Proof. intros Hl H. destruct l as [|d l]; [easy|]. rewrite (least_best d); auto using best_in. Qed.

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

(** ** Errors *)

Definition within (e x y : Q) : Prop := x - y <= e /\ y - x <= e.

Lemma within_sum {A} (l : list A) e f g :
  (forall x, In x l -> within (e x) (f x) (g x)) -> within (sum l e) (sum l f) (sum l g).
Proof. intros H. split; gather (sum l); apply sum_le; apply H. Qed.

(** A bound on a cost from below has the sign 1, and one from above is a bound on its negation. *)
Definition is_sign (sign : Q) : Prop := sign = 1 \/ sign = -1.
