(** * Orders, sorting and equality *)

Require Export Extremes.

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
