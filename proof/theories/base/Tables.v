(** * Tables, indexes and searches

    These make the checker quick. Each has a lemma that lets the proofs forget it. *)

From Coq Require Import FMapPositive.
Require Export Sums.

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

(** ** Maps from pairs of indices *)

Definition pair_map (V : Type) := PositiveMap.t (PositiveMap.t V).

Definition row_of {V} (m : pair_map V) (a : nat) : PositiveMap.t V :=
  match PositiveMap.find (Pos.of_succ_nat a) m with Some row => row | None => PositiveMap.empty V end.
Definition fetch {V} (m : pair_map V) (key : nat * nat) : option V :=
  PositiveMap.find (Pos.of_succ_nat (snd key)) (row_of m (fst key)).
Definition store {V} (key : nat * nat) (v : V) (m : pair_map V) : pair_map V :=
  PositiveMap.add (Pos.of_succ_nat (fst key))
    (PositiveMap.add (Pos.of_succ_nat (snd key)) v (row_of m (fst key))) m.

Lemma fetch_empty {V} key : fetch (PositiveMap.empty (PositiveMap.t V)) key = None.
Proof. unfold fetch, row_of. now rewrite !PositiveMap.gempty. Qed.

Lemma fetch_store {V} key (v : V) m key' :
  key' = key /\ fetch (store key v m) key' = Some v \/
  key' <> key /\ fetch (store key v m) key' = fetch m key'.
Proof.
  destruct key as [a b], key' as [a' b']. unfold fetch, store, row_of at 1 3. simpl.
  destruct (Nat.eq_dec a' a) as [->|]; [destruct (Nat.eq_dec b' b) as [->|]|].
  - left. now rewrite !PositiveMap.gss.
  - right. rewrite PositiveMap.gss, PositiveMap.gso by lia. split; congruence.
  - right. rewrite PositiveMap.gso by lia. split; [congruence|easy].
Qed.

Definition index {A} (key : A -> nat * nat) (l : list A) : nat * nat -> option A :=
  fetch (fold_right (fun x => store (key x) x) (PositiveMap.empty _) l).

Lemma index_some {A} key (l : list A) k x : index key l k = Some x -> In x l /\ key x = k.
Proof.
  unfold index. induction l as [|y l IH]; simpl; [now rewrite fetch_empty|].
  edestruct (@fetch_store A) as [[E ->]|[_ ->]]; [intros [= ->]|]; intuition.
Qed.

(** ** Closure under a relation *)

Definition has (m : pair_map unit) key : bool := is_some (fetch m key).

Section Closure.
  Variable leads : nat * nat -> list (nat * nat).

  Fixpoint enqueue (found todo : list (nat * nat)) (seen : pair_map unit) :=
    match found with
    | [] => (todo, seen)
    | key :: rest => if has seen key then enqueue rest todo seen
                     else enqueue rest (key :: todo) (store key tt seen)
    end.

  Fixpoint explore (fuel : nat) (todo : list (nat * nat)) seen : option (pair_map unit) :=
    match todo, fuel with
    | [], _ => Some seen
    | _, O => None
    | key :: rest, S fuel => let (todo, seen) := enqueue (leads key) rest seen in explore fuel todo seen
    end.

  Definition member (found : option (pair_map unit)) key : bool :=
    match found with Some seen => has seen key | None => true end.

  (** What can be reached from [starts], if that is at most [fuel] pairs. Otherwise everything. *)
  Definition closure (fuel : nat) (starts : list (nat * nat)) : nat * nat -> bool :=
    member (let (todo, seen) := enqueue starts [] (PositiveMap.empty _) in explore fuel todo seen).

  Lemma enqueue_spec found : forall todo seen todo' seen', enqueue found todo seen = (todo', seen') ->
    incl todo todo' /\
    (forall key, has seen key = true \/ In key found -> has seen' key = true) /\
    (forall key, has seen' key = true -> has seen key = true \/ In key todo').
  Proof.
    induction found as [|k found IH]; simpl; intros todo seen todo' seen' E.
    - injection E as <- <-. intuition.
    - destruct (has seen k) eqn:Hk; apply IH in E as (Htodo & Hgrows & Hnew).
      + repeat split; auto. intros key [?|[<-|?]]; auto.
      + unfold has in *. split; [intros ? ?; auto with datatypes|]. split; intros key H.
        * apply Hgrows. destruct (fetch_store k tt seen key) as [[-> ->]|[? ->]]; intuition congruence.
        * apply Hnew in H. destruct (fetch_store k tt seen key) as [[-> _]|[_ <-]];
            auto with datatypes.
  Qed.

  Lemma explore_spec fuel : forall todo seen,
    (forall key, has seen key = true ->
       In key todo \/ forall key', In key' (leads key) -> has seen key' = true) ->
    let found := member (explore fuel todo seen) in
    (forall key, has seen key = true -> found key = true) /\
    forall key key', found key = true -> In key' (leads key) -> found key' = true.
  Proof.
    induction fuel as [|fuel IH]; intros [|k todo] seen H; simpl; auto;
      try (split; auto; intros key key' Hkey; destruct (H _ Hkey) as [[]|]; now auto).
    destruct (enqueue _ _ _) as [todo' seen'] eqn:E. apply enqueue_spec in E as (Htodo & Hgrows & Hnew).
    destruct (IH todo' seen'); [|auto].
    intros key Hkey. apply Hnew in Hkey as [Hkey|]; auto. destruct (H _ Hkey) as [[<-|]|]; auto.
  Qed.

  Lemma closure_spec fuel starts :
    (forall key, In key starts -> closure fuel starts key = true) /\
    forall key key', closure fuel starts key = true -> In key' (leads key) ->
      closure fuel starts key' = true.
  Proof.
    unfold closure. destruct (enqueue _ _ _) as [todo seen] eqn:E.
    apply enqueue_spec in E as (_ & Hgrows & Hnew). destruct (explore_spec fuel todo seen); [|auto].
    intros key Hkey. apply Hnew in Hkey as [Hkey|]; auto. unfold has in Hkey.
    now rewrite fetch_empty in Hkey.
  Qed.
End Closure.
Global Opaque closure index.

(** ** Orders and sorting *)

Fixpoint lexical {A} (compare : A -> A -> comparison) (l l' : list A) : comparison :=
  match l, l' with
  | [], [] => Eq
  | [], _ => Lt
  | _, [] => Gt
  | x :: l, y :: l' => match compare x y with Eq => lexical compare l l' | other => other end
  end.

Lemma lexical_eq {A} (compare : A -> A -> comparison) :
  (forall x y, compare x y = Eq -> x = y) -> forall l l', lexical compare l l' = Eq -> l = l'.
Proof.
  intros H. induction l as [|x l IH]; intros [|y l']; simpl; try easy.
  destruct (compare x y) eqn:E; try easy. intros. f_equal; auto.
Qed.

Section Sorting.
  Context {A : Type} (compare : A -> A -> comparison).

  Fixpoint merge_sorted (l : list A) : list A -> list A :=
    fix with_other (l' : list A) : list A :=
      match l, l' with
      | [], _ => l'
      | _, [] => l
      | x :: rest, y :: rest' =>
        match compare x y with
        | Lt => x :: merge_sorted rest l'
        | Eq => x :: merge_sorted rest rest'
        | Gt => y :: with_other rest'
        end
      end.

  Fixpoint sort_within (fuel : nat) (l : list A) : list A :=
    match fuel, l with
    | S fuel, _ :: _ :: _ =>
      let half := Nat.div2 (length l) in
      merge_sorted (sort_within fuel (firstn half l)) (sort_within fuel (skipn half l))
    | _, _ => l
    end.

  (** In order, with equal items only once. *)
  Definition sort (l : list A) : list A := sort_within (length l) l.

  Hypothesis compare_eq : forall x y, compare x y = Eq -> x = y.

  Lemma in_merge_sorted z l : forall l', In z (merge_sorted l l') <-> In z l \/ In z l'.
  Proof.
    induction l as [|x l IH]; induction l' as [|y l' IH']; try (simpl; tauto).
    cbn [merge_sorted] in *. destruct (compare x y) eqn:E; [apply compare_eq in E; subst| |];
      cbn [In] in *; rewrite ?IH, ?IH'; cbn [In]; tauto.
  Qed.

  Lemma in_sort z l : In z (sort l) <-> In z l.
  Proof.
    unfold sort. generalize (length l). intros fuel. revert l.
    induction fuel as [|fuel IH]; [easy|]. intros [|x [|y l]]; try easy. cbn [sort_within].
    now rewrite in_merge_sorted, !IH, <- in_app_iff, firstn_skipn.
  Qed.
End Sorting.

Fixpoint increasing {A} (before : A -> A -> bool) (l : list A) : bool :=
  match l with
  | x :: (y :: _) as rest => before x y && increasing before rest
  | _ => true
  end.

(** ** Equality as written

    Fractions are read in lowest terms, so equal numbers are written alike. *)

Definition fraction_eq_dec (x y : Q) : {x = y} + {x <> y}.
Proof. decide equality; [apply Pos.eq_dec|apply Z.eq_dec]. Defined.

Definition decides {P} (d : {P} + {~ P}) : bool := if d then true else false.

Lemma decides_true {P} (d : {P} + {~ P}) : decides d = true -> P.
Proof. now destruct d. Qed.

(** The position of the first item that passes a test, or else the length. *)
Fixpoint position {A} (test : A -> bool) (l : list A) : nat :=
  match l with [] => O | x :: rest => if test x then O else S (position test rest) end.

Lemma position_nth {A} (eq_dec : forall x y : A, {x = y} + {x <> y}) d (l : list A) :
  NoDup l -> forall k, (k < length l)%nat -> position (fun x => decides (eq_dec x (nth k l d))) l = k.
Proof.
  induction 1 as [|x l Hx _ IH]; simpl; intros [|k] Hk; try lia; destruct (eq_dec _ _); try easy.
  - subst. destruct Hx. apply nth_In. lia.
  - simpl. f_equal. apply IH. lia.
Qed.
