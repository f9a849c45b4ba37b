(** * Tables of values

    These make the checker quick. Each has a lemma that lets the proofs forget it. *)

Require Export Extremes.

(** ** Remembered functions *)

Inductive tree (K V : Type) := Empty | Node (smaller : tree K V) (key : K) (v : V) (larger : tree K V).
Arguments Empty {K V}. Arguments Node {K V}.

Section Tree.
  Context {K V : Type} (compare : K -> K -> comparison).

  (** A balanced tree, if the keys are in order. *)
  Fixpoint plant (fuel : nat) (items : list (K * V)) : tree K V :=
    match fuel with
    | O => Empty
    | S fuel =>
      let half := Nat.div2 (length items) in
      match skipn half items with
      | [] => Empty
      | (key, v) :: rest => Node (plant fuel (firstn half items)) key v (plant fuel rest)
      end
    end.

  (** A key that is not found is computed, so no order of keys can give a wrong answer. *)
  Fixpoint look (t : tree K V) (compute : K -> V) (k : K) : V :=
    match t with
    | Empty => compute k
    | Node smaller key v larger =>
      match compare k key with Eq => v | Lt => look smaller compute k | Gt => look larger compute k end
    end.

  Definition memo_by (keys : list K) (f : K -> V) : K -> V :=
    look (plant (length keys) (map (fun k => (k, f k)) keys)) f.

  Hypothesis compare_eq : forall k k', compare k k' = Eq -> k = k'.

  Lemma look_plant f k fuel : forall items,
    (forall key v, In (key, v) items -> v = f key) -> look (plant fuel items) f k = f k.
  Proof.
    induction fuel as [|fuel IH]; intros items H; simpl; auto.
    rewrite <- (firstn_skipn (Nat.div2 (length items)) items) in H.
    destruct (skipn _ items) as [|[key v] rest]; simpl; auto.
    destruct (compare k key) eqn:E; [apply compare_eq in E; subst|apply IH; intros..];
      apply H, in_or_app; simpl; auto.
  Qed.

  Lemma memo_by_eq keys f k : memo_by keys f k = f k.
  Proof. apply look_plant. intros key v H. apply in_map_iff in H as (? & [= -> <-] & _). easy. Qed.
End Tree.

Definition memo {V} (keys : list nat) (f : nat -> V) : nat -> V := memo_by Nat.compare keys f.

Lemma memo_eq {V} keys (f : nat -> V) k : memo keys f k = f k.
Proof. apply memo_by_eq, Nat.compare_eq. Qed.

Definition numbered {A} (l : list A) : list (nat * A) := combine (below (length l)) l.

Definition array {V} (default : V) (l : list V) : nat -> V :=
  look Nat.compare (plant (length l) (numbered l)) (fun k => nth k l default).

Lemma array_eq {V} (default : V) l k : array default l k = nth k l default.
Proof.
  apply (look_plant _ Nat.compare_eq (fun k => nth k l default)). intros key v H.
  unfold numbered, below in H. apply (In_nth _ _ (O, default)) in H as (n & Hn & E).
  rewrite combine_length, seq_length in Hn.
  rewrite combine_nth, seq_nth in E by (rewrite ?seq_length; lia). now injection E as <- <-.
Qed.

Global Opaque memo array.
Ltac forget := repeat (rewrite memo_eq || rewrite array_eq).
Tactic Notation "forget" "in" hyp(H) := repeat (rewrite memo_eq in H || rewrite array_eq in H).

(** ** Backward induction *)

Fixpoint unroll {T} (step : nat -> T -> T) (n : nat) (later : T) (done : list T) : list T :=
  match n with O => later :: done | S h => unroll step h (step h later) (later :: done) end.

(** [final] at [n], and before that [step] of what follows. *)
Definition backward {T} (n : nat) (final : T) (step : nat -> T -> T) : nat -> T :=
  array final (unroll step n final []).

Lemma unroll_spec {T} (d : T) step n : forall later done,
  let l := unroll step n later done in
  (forall k, nth (n + k) l d = nth k (later :: done) d) /\
  forall h, (h < n)%nat -> nth h l d = step h (nth (S h) l d).
Proof.
  induction n as [|n IH]; intros later done; [split; [easy|lia]|].
  destruct (IH (step n later) (later :: done)) as [Hlate Hearly]. cbn [unroll]. split.
  - intros k. now rewrite Nat.add_succ_comm, Hlate.
  - intros h Hh. destruct (Nat.eq_dec h n) as [->|]; [|apply Hearly; lia].
    pose proof (Hlate 0%nat) as E0. pose proof (Hlate 1%nat) as E1.
    rewrite Nat.add_0_r in E0. rewrite Nat.add_1_r in E1. now rewrite E0, E1.
Qed.

Lemma backward_final {T} n (final : T) step : backward n final step n = final.
Proof.
  unfold backward. forget. rewrite <- (Nat.add_0_r n) at 1. apply (unroll_spec final step n).
Qed.

Lemma backward_step {T} n (final : T) step h :
  (h < n)%nat -> backward n final step h = step h (backward n final step (S h)).
Proof. unfold backward. forget. apply unroll_spec. Qed.

Global Opaque backward.

Lemma downward (n : nat) (P : nat -> Prop) :
  P n -> (forall h, (h < n)%nat -> P (S h) -> P h) -> forall h, (h <= n)%nat -> P h.
Proof.
  intros Hn Hstep h Hh. remember (n - h)%nat as k eqn:E. revert h Hh E.
  induction k; intros; [now replace h with n by lia|]. apply Hstep; [|apply IHk]; lia.
Qed.
