(** * Maps from pairs of indices, and closure under a relation *)

From Coq Require Import FMapPositive.
Require Export Extremes.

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
