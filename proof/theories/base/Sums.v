(** * Finite sums and means *)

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
