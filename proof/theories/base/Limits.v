(** * Inequalities that hold in the limit *)

From Coq Require Import Qround.
Require Export Words.

Lemma vanishes_zero : vanishes (fun _ => 0).
Proof. intros e He. exists O. intros. lra. Qed.

Lemma vanishes_plus f g : vanishes f -> vanishes g -> vanishes (fun n => f n + g n).
Proof.
  intros Hf Hg e He. destruct (Hf ((1 # 2) * e)) as [N HN], (Hg ((1 # 2) * e)) as [M HM]; try lra.
  exists (N + M)%nat. intros n Hn. specialize (HN n ltac:(lia)). specialize (HM n ltac:(lia)). lra.
Qed.

Lemma vanishes_scale k f : 0 <= k -> vanishes f -> vanishes (fun n => k * f n).
Proof.
  intros Hk Hf e He. pose proof (unit_cancels (k + 1) e ltac:(lra)).
  assert (0 < e / (k + 1)) by nra.
  destruct (Hf (e / (k + 1))) as [N HN]; auto. exists N. intros n Hn. specialize (HN n Hn). nra.
Qed.

Fixpoint power (x : Q) (n : nat) : Q := match n with O => 1 | S n => x * power x n end.

Lemma power_range x n : 0 <= x <= 1 -> 0 <= power x n <= 1.
Proof. intros. induction n; simpl; nra. Qed.

Lemma vanishes_power x : 0 <= x < 1 -> vanishes (power x).
Proof.
  intros Hx e He.
  assert (Bernoulli : forall n, power x n * (1 + of_nat n * (1 - x)) <= 1).
  { induction n; [unfold of_nat; simpl; change (inject_Z 0) with 0; lra|].
    rewrite of_nat_succ. simpl. pose proof (power_range x n ltac:(lra)).
    pose proof (of_nat_le 0 n ltac:(lia)) as Hn. change (of_nat 0) with 0 in Hn.
    set (m := of_nat n * (1 - x)) in *. assert (0 <= m) by (unfold m; nra).
    assert (x * (1 + (of_nat n + 1) * (1 - x)) <= 1 + m) by (unfold m in *; nra). nra. }
  set (enough := 1 / (e * (1 - x))). exists (Z.to_nat (Qceiling enough)). intros n Hn.
  assert (enough <= of_nat n).
  { eapply Qle_trans; [apply Qle_ceiling|]. unfold of_nat. rewrite <- Zle_Qle. lia. }
  assert (Hrate : 0 < e * (1 - x)) by nra. pose proof (unit_cancels _ 1 Hrate) as E. fold enough in E.
  assert (1 <= e * (of_nat n * (1 - x))) by nra.
  specialize (Bernoulli n). pose proof (power_range x n ltac:(lra)). nra.
Qed.

(** [f x n] is at least 0 up to a vanishing slack, which serves every [x] of the domain. *)
Definition nearly {X} (domain : X -> Prop) (f : X -> nat -> Q) : Prop :=
  exists slack, vanishes slack /\ forall x n, domain x -> 0 <= f x n + slack n.

Lemma nearly_always {X} (domain : X -> Prop) f :
  (forall x n, domain x -> 0 <= f x n) -> nearly domain f.
Proof. intros H. exists (fun _ => 0). split; [apply vanishes_zero|]. intros x n Hx. specialize (H x n Hx). lra. Qed.

Lemma nearly_imply {X Y} (domain : X -> Prop) f (domain' : Y -> Prop) g :
  nearly domain f -> (forall y n, domain' y -> exists x, domain x /\ f x n <= g y n) ->
  nearly domain' g.
Proof.
  intros (slack & Hslack & Hf) H. exists slack. split; auto. intros y n Hy.
  destruct (H y n Hy) as (x & Hx & ?). specialize (Hf x n Hx). lra.
Qed.

Lemma nearly_weaken {X} (domain : X -> Prop) f g :
  nearly domain f -> (forall x n, domain x -> f x n <= g x n) -> nearly domain g.
Proof. intros Hf H. apply (nearly_imply _ _ _ _ Hf). eauto. Qed.

Lemma nearly_both {X Y Z} (first : X -> Prop) f (second : Y -> Prop) g (domain : Z -> Prop) h :
  nearly first f -> nearly second g ->
  (forall z n, domain z -> exists x y, first x /\ second y /\ f x n + g y n <= h z n) ->
  nearly domain h.
Proof.
  intros (a & Ha & Hf) (b & Hb & Hg) H. exists (fun n => a n + b n).
  split; [now apply vanishes_plus|]. intros z n Hz. destruct (H z n Hz) as (x & y & Hx & Hy & ?).
  specialize (Hf x n Hx). specialize (Hg y n Hy). lra.
Qed.

Lemma nearly_sum {A X} (l : list A) (domain : X -> Prop) w f :
  (forall a, In a l -> 0 <= w a /\ nearly domain (f a)) ->
  nearly domain (fun x n => sum l (fun a => w a * f a x n)).
Proof.
  induction l as [|a l IH]; intros H; [apply nearly_always; intros; apply Qle_refl|].
  destruct (H a) as (Hw & slack & Hslack & Hf); auto with datatypes.
  destruct IH as (rest & Hrest & Hsum); auto with datatypes.
  exists (fun n => w a * slack n + rest n). split; [auto using vanishes_plus, vanishes_scale|].
  intros x n Hx. open_sums. specialize (Hf x n Hx). specialize (Hsum x n Hx). nra.
Qed.

(** The first truncations need only some common bound. *)
Lemma nearly_from {X} (domain : X -> Prop) f (N : nat) (bound : Q) slack :
  vanishes slack -> (forall x n, domain x -> 0 <= f x n + bound) ->
  (forall x n, domain x -> (N <= n)%nat -> 0 <= f x n + slack n) -> nearly domain f.
Proof.
  intros Hslack Hearly Hlate. exists (fun n => if N <=? n then slack n else bound). split.
  - intros e He. destruct (Hslack e He) as [M HM]. exists (N + M)%nat. intros n Hn.
    destruct (Nat.leb_spec N n); [apply HM|]; lia.
  - intros x n Hx. destruct (Nat.leb_spec N n); auto.
Qed.

(** What stays the same from some truncation on needs no slack there. *)
Lemma nearly_settled {X} (domain : X -> Prop) f (N : nat) x :
  nearly domain f -> domain x -> (forall n, (N <= n)%nat -> f x n == f x N) -> 0 <= f x N.
Proof.
  intros (slack & Hslack & Hf) Hx Hsame. apply Qnot_lt_le. intros Hneg.
  destruct (Hslack (- (1 # 2) * f x N)) as [M HM]; [lra|].
  specialize (HM (N + M)%nat ltac:(lia)). specialize (Hsame (N + M)%nat ltac:(lia)).
  specialize (Hf x (N + M)%nat Hx). lra.
Qed.
