(** * What an accepted certificate means

    The theorem in Soundness.v says that the claims of an accepted certificate are true in the sense
    of this file. Numbers are rationals, and every index counts from 0. *)

From Coq Require Export List QArith Qabs.
Export ListNotations.

(** ** Sums and tables *)

(** [Qred] puts a fraction in lowest terms, and keeps its value. *)
Fixpoint sum {A} (items : list A) (f : A -> Q) : Q :=
  match items with [] => 0 | x :: rest => Qred (f x + sum rest f) end.

(** 0, 1, ..., n - 1 *)
Definition below (n : nat) : list nat := seq 0 n.

(** States or actions, each with its chance. *)
Notation distribution := (list (nat * Q)).
Definition mean (d : distribution) (f : nat -> Q) : Q := sum d (fun o => snd o * f (fst o)).

(** All ways to take one item from each list. *)
Fixpoint product {A} (lists : list (list A)) : list (list A) :=
  match lists with
  | [] => [[]]
  | items :: rest => let tails := product rest in flat_map (fun x => map (cons x) tails) items
  end.

(** The list with [x] in place of its item [i]. *)
Fixpoint set {A} (i : nat) (x : A) (items : list A) : list A :=
  match items, i with
  | [], _ => []
  | _ :: rest, O => x :: rest
  | y :: rest, S i => y :: set i x rest
  end.

(** One action for each player. *)
Notation joint := (list nat).

(** A table splits by the first player's action, then by the second's, and so on. A cell stands
    for everything beneath it. *)
Inductive table (A : Type) := Cell (x : A) | Split (parts : list (table A)).
Arguments Cell {A}. Arguments Split {A}.

Fixpoint entry {A} (default : A) (t : table A) (j : joint) : A :=
  match t, j with
  | Cell x, _ => x
  | Split parts, a :: rest => entry default (nth a parts (Cell default)) rest
  | Split _, [] => default
  end.

(** ** Games *)

Record state := {
  actions : list nat;           (* how many each player has *)
  costs : list (table Q);       (* one table for each player; a reward is a negated cost *)
  next : table distribution }.  (* an empty distribution ends play *)

Record game := {
  players : nat;
  horizon : option nat;         (* [None] if it is infinite *)
  discount : Q;
  initial : distribution;
  in_rewards : bool;            (* whether values are stated as rewards *)
  stationary : bool;            (* whether layer 0 serves every step *)
  layer_size : nat -> nat;
  layer_state : nat -> nat -> state }.

Definition layer (g : game) (step : nat) : nat := if stationary g then 0%nat else step.
Definition state_at g step s : state := layer_state g (layer g step) s.

Definition has_step g (step : nat) : bool :=
  match horizon g with Some steps => step <? steps | None => true end.
Definition has_state g step s : Prop :=
  has_step g step = true /\ (s < layer_size g (layer g step))%nat.

Definition joint_actions g step s : list joint := product (map below (actions (state_at g step s))).
Definition cost g (i : nat) step s (j : joint) : Q :=
  entry 0 (nth i (costs (state_at g step s)) (Cell 0)) j.
Definition successors g step s (j : joint) : distribution :=
  if has_step g (S step) then entry [] (next (state_at g step s)) j else [].

(** ** Lists of profiles *)

(** A row has the chance of each action of one player. *)
Inductive play :=
| Rows (rows : list (list Q))                    (* the players draw independently *)
| Mixture (parts : list (Q * list (list Q)))     (* they do so, from a part that is drawn first *)
| Joint (chances : table Q).

Fixpoint independent (rows : list (list Q)) (j : joint) : Q :=
  match rows, j with
  | row :: rows, a :: j => nth a row 0 * independent rows j
  | _, _ => 1
  end.

Definition chance (p : play) (j : joint) : Q :=
  match p with
  | Rows rows => independent rows j
  | Mixture parts => sum parts (fun part => fst part * independent (snd part) j)
  | Joint chances => entry 0 chances j
  end.

(** In a stationary game, the rule of step [listed] serves all later steps too. *)
Record profile := { weight : Q; listed : nat; rule : nat -> nat -> play }.

Definition play_at g (p : profile) step s : play :=
  rule p (if stationary g then Nat.min step (listed p) else step) s.

(** ** Deviations *)

(** One past step: its state, the joint action that the profile drew, and the action that the
    deviator took in place of its own. A history has the latest step first. *)
Record move := Move { origin : nat; drawn : joint; taken : nat }.
Notation history := (list move).

(** A deviation draws an action, given the history, the state, and the action that the profile has
    just drawn for the player. It is never told the profile. Its kind says what it may look at. *)
Definition deviation := history -> nat -> nat -> distribution.

Inductive kind := Markov | States | History | Swap.

(** Two past steps look the same to player [i]. *)
Definition alike (k : kind) (i : nat) (m m' : move) : Prop :=
  match k with
  | Markov => True
  | States => origin m = origin m' /\ taken m = taken m'
  | History => origin m = origin m' /\ taken m = taken m' /\
               set i (taken m) (drawn m) = set i (taken m') (drawn m')
  | Swap => m = m'
  end.

Definition of_kind (k : kind) (i : nat) (d : deviation) : Prop :=
  forall past past' s own own',
    Forall2 (alike k i) past past' -> (k = Swap -> own = own') -> d past s own = d past' s own'.

(** A deviation that begins at the step [start] draws among the actions that the player has. *)
Definition legal g (i start : nat) (d : deviation) : Prop :=
  forall past s own,
    let step := (start + length past)%nat in
    let count := nth i (actions (state_at g step s)) 0%nat in
    has_state g step s -> (own < count)%nat ->
    mean (d past s own) (fun _ => 1) == 1 /\
    forall a q, In (a, q) (d past s own) -> (a < count)%nat /\ 0 <= q.

(** To follow the list is to take the action that was drawn. *)
Definition obedient : deviation := fun _ _ own => [(own, 1)].

(** ** Expected costs *)

(** What player [i] pays in the next [n] steps, if it plays [d] and the others play [p]. *)
Fixpoint pays g (i : nat) (p : profile) (d : deviation) (n step : nat) (past : history) s : Q :=
  match n with
  | O => 0
  | S n =>
    sum (joint_actions g step s) (fun j => chance (play_at g p step s) j *
      mean (d past s (nth i j 0%nat)) (fun a =>
        cost g i step s (set i a j) + discount g *
          mean (successors g step s (set i a j)) (pays g i p d n (S step) (Move s j a :: past))))
  end.

(** Play starts at step 0 from the initial distribution, or else from a given step and state. *)
Definition start := option (nat * nat).
Definition first_step (from : start) : nat := match from with Some (h, _) => h | None => O end.
Definition first_states g (from : start) : distribution :=
  match from with Some (_, s) => [(s, 1)] | None => initial g end.

(** One profile is drawn by weight at the start, and is played to the end. *)
Definition expected_cost g (profiles : list profile) i (from : start) (d : deviation) (n : nat) : Q :=
  sum profiles (fun p => weight p * mean (first_states g from) (pays g i p d n (first_step from) []))
  / sum profiles weight.

Definition value g profiles i (n : nat) : Q :=
  (if in_rewards g then -1 else 1) * expected_cost g profiles i None obedient n.

Definition gain g profiles i from (d : deviation) (n : nat) : Q :=
  expected_cost g profiles i from obedient n - expected_cost g profiles i from d n.

(** ** Claims *)

Definition vanishes (slack : nat -> Q) : Prop :=
  forall e, 0 < e -> exists N, forall n, (N <= n)%nat -> slack n <= e.

(** [P n slack] says something of the first [n] steps, up to a slack. With a finite horizon it
    must hold of the whole game, exactly. Otherwise it must hold of every truncation, with a slack
    that tends to 0. *)
Definition holds g (P : nat -> Q -> Prop) : Prop :=
  match horizon g with
  | Some steps => P steps 0
  | None => exists slack, vanishes slack /\ forall n, P n (slack n)
  end.

(** [worst] is given if the gap is from every step and state, and not only from the start. *)
Record claim := { claimed_value : Q; value_error : Q; lower : Q; upper : Q; worst : start }.

Definition may_start g (c : claim) (from : start) : Prop :=
  match worst c, from with
  | None, None => True
  | Some _, Some (step, s) => has_state g step s
  | _, _ => False
  end.

Definition deviates g i k (from : start) (d : deviation) : Prop :=
  of_kind k i d /\ legal g i (first_step from) d.

Definition true_claim g (profiles : list profile) (i : nat) (k : kind) (c : claim) : Prop :=
  (* The value is as claimed. *)
  holds g (fun n slack => Qabs (value g profiles i n - claimed_value c) <= value_error c + slack) /\
  (* No deviation gains more than [upper]. *)
  holds g (fun n slack => forall from d,
    may_start g c from -> deviates g i k from d -> gain g profiles i from d n <= upper c + slack) /\
  (* Some deviation gains at least [lower]. *)
  may_start g c (worst c) /\
  exists d, deviates g i k (worst c) d /\
    holds g (fun n slack => lower c - slack <= gain g profiles i (worst c) d n).
