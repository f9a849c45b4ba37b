(** * The points of a grid, and the corners that a belief lies over *)

Require Export Words.

(** 2^58, the top level, and its inverse. *)
Definition top : Q := 288230376151711744.
Definition per_top : Q := 1 # 288230376151711744.

Section Lattice.
  Variables (count size : nat) (level : nat -> Q).

  (** Each point is a list of the classes' indices of levels. *)
  Definition lattice_points : list (list nat) :=
    filter (existsb (Nat.eqb size)) (product (repeat (below (S size)) count)).

  (** The last index from [low] on, and before [high], that passes the test. [low] itself is not tested. *)
  Fixpoint last_passing (test : nat -> bool) (fuel low high : nat) : nat :=
    match fuel with
    | O => low
    | S fuel => let middle := Nat.div2 (low + high) in
      if middle <=? low then low
      else if test middle then last_passing test fuel middle high else last_passing test fuel low middle
    end.

  (** i(c) and r(c), for a class of weight [v] in a belief whose greatest weight is [m]. The rest is
      never above [m], and the minimum only spares a proof of that. *)
  Definition cell (m v : Q) : nat * Q :=
    let height := top * v in
    let i := last_passing (fun i => at_most (level i * m) height) size O size in
    (i, Qmin m (floor ((height - level i * m) / (level (S i) - level i)))).

  (** One corner for each positive rest from [threshold] down, with its coefficient. *)
  Fixpoint corners_from (cells : list (nat * Q)) (fuel : nat) (threshold : Q) : list (list nat * Q) :=
    match fuel with
    | O => []
    | S fuel =>
      if less 0 threshold then
        let next := greatest (filter (fun c => less (snd c) threshold) cells) snd in
        (map (fun c => if less (snd c) threshold then fst c else S (fst c)) cells, threshold - next) ::
        corners_from cells fuel next
      else []
    end.

  Definition corners (v : nat -> Q) : list (list nat * Q) :=
    let m := greatest (below count) v in
    let cells := map (fun c => cell m (v c)) (below count) in
    match corners_from cells count (greatest cells snd) with [] => [(repeat size count, 0)] | found => found end.

  Definition lattice_belief (point : list nat) (c : nat) : Q := level (nth c point O).

  Hypotheses (Hzero : level O == 0) (Hlevel : forall i, 0 <= level i).

  Lemma last_passing_passes test fuel : forall low high, test low = true -> test (last_passing test fuel low high) =
    true.
  Proof.
    induction fuel; intros low high H; simpl; auto. destruct (_ <=? _); auto. destruct (test (Nat.div2 _)) eqn:E; auto.
  Qed.

  (** [raised] of the mass is on the higher level, and at most the rest of it on the lower. *)
  Lemma cell_under m v total raised : 0 <= v -> 0 <= total <= m -> 0 <= raised -> raised <= Qmax 0 (snd (cell m v)) ->
    let i := fst (cell m v) in total * level i + raised * (level (S i) - level i) <= top * v.
  Proof.
    intros Hv Htotal Hraised Hrest i.
    assert (Hi : level i * m <= top * v).
    { apply at_most_true, (last_passing_passes (fun i => at_most (level i * m) (top * v))), at_most_true. rewrite Hzero.
      unfold top. lra. }
    pose proof (Hlevel i). set (step := level (S i) - level i). destruct (Qlt_le_dec 0 step) as [Hstep|]; [|nra].
    apply Q.max_le_iff in Hrest as [|Hrest]; [nra|]. apply Q.min_glb_r in Hrest. fold i in Hrest.
    change (raised <= floor ((top * v - level i * m) / step)) in Hrest.
    destruct (floor_spec ((top * v - level i * m) / step)) as [? _].
    pose proof (unit_cancels step (top * v - level i * m) Hstep). nra.
  Qed.

  Lemma corners_from_spec cells c fuel : (c < length cells)%nat -> forall threshold, 0 <= threshold ->
    let found := corners_from cells fuel threshold in let (i, r) := nth c cells (O, 0) in
    (forall x, In x found -> 0 <= snd x) /\
    exists total raised, 0 <= total <= threshold /\ 0 <= raised <= total /\ raised <= Qmax 0 r /\
      sum found (fun x => snd x * lattice_belief (fst x) c) == total * level i + raised * (level (S i) - level i).
  Proof.
    intros Hc. destruct (nth c cells (O, 0)) as [i r] eqn:E. pose proof (Q.le_max_l 0 r). pose proof (Q.le_max_r 0 r).
    induction fuel as [|fuel IH]; intros threshold Hthreshold; simpl; [|destruct (less_spec 0 threshold)];
      try (split; [easy|]; exists 0, 0; rewrite sum_nil; repeat split; lra).
    set (next := greatest _ snd). assert (Hnext : 0 <= next <= threshold).
    { split; [apply greatest_nonneg|]. unfold next.
      edestruct (@greatest_cases (nat * Q)) as [->|(x & [_ ?%less_true]%filter_In & ->)]; lra. }
    destruct (IH next (proj1 Hnext)) as (Hpositive & total & raised & ? & ? & ? & Esum).
    split; [intros x [<-|?]; auto; simpl; lra|].
    assert (Epoint : nth c (map (fun c => if less (snd c) threshold then fst c else S (fst c)) cells) O =
        if less r threshold then i else S i).
    { set (f x := if less _ threshold then _ else _).
      rewrite (nth_indep _ _ (f (O, 0))), map_nth, E by now rewrite map_length. easy. }
    exists (threshold - next + total), (if less r threshold then raised else threshold - next + raised).
    rewrite sum_cons, Esum. unfold lattice_belief. cbn [fst snd]. rewrite Epoint.
    destruct (less_spec r threshold); repeat split; lra.
  Qed.

  (** The corners are a mix under the belief. *)
  Theorem corners_under v : (0 < count)%nat -> (forall c, (c < count)%nat -> 0 <= v c) ->
    corners v <> [] /\ (forall x, In x (corners v) -> 0 <= snd x) /\
    forall c, (c < count)%nat -> sum (corners v) (fun x => snd x * lattice_belief (fst x) c) <= top * v c.
  Proof.
    intros Hcount Hv. unfold corners. set (m := greatest _ v). set (cells := map _ (below count)).
    assert (Hlength : length cells = count) by (unfold cells, below; now rewrite map_length, seq_length).
    assert (Hm : greatest cells snd <= m).
    { destruct (greatest_cases cells snd) as [->|(x & (c & <- & _)%in_map_iff & ->)];
          [apply greatest_nonneg|apply Q.le_min_l]. }
    pose proof (fun c Hc => corners_from_spec cells c count Hc _ (greatest_nonneg cells snd)) as H.
    rewrite Hlength in H.
    destruct (corners_from cells count _) as [|first rest]; (split; [easy|split]).
    - intros x [<-|[]]. apply Qle_refl.
    - intros c ?%Hv. rewrite sum_one. unfold top. simpl. lra.
    - specialize (H O Hcount). destruct (nth 0 cells _). apply H.
    - intros c Hc. specialize (H c Hc). replace (nth c cells (O, 0)) with (cell m (v c)) in H.
      + rewrite (surjective_pairing (cell m (v c))) in H. destruct H as (_ & total & raised & ? & ? & ? & ->).
        apply cell_under; auto; lra.
      + rewrite (nth_indep _ _ (cell m (v O))) by lia. unfold cells. rewrite (map_nth (fun c => cell m (v c))).
        unfold below. now rewrite seq_nth.
  Qed.
End Lattice.

(** g(i) = ⌊2^58 i^p / M^p⌋. With M = 1, every power gives the same levels. *)
Definition grid_level (size : nat) (exponent : N) (i : nat) : Q :=
  let raised n := inject_Z (Z.of_nat n ^ Z.min 58 (Z.of_N exponent)) in floor (top * raised i / raised size).

(** M^p is at most 2^58. A power above 58 can only be one of 1, and is not computed. *)
Definition layer_fits (layer : nat * N) : bool :=
  let (size, exponent) := layer in
  (0 <? size) && (0 <? Z.of_N exponent)%Z &&
  ((size =? 1) || (Z.of_N exponent <=? 58)%Z && at_most (inject_Z (Z.of_nat size ^ Z.of_N exponent)) top).

Lemma grid_level_spec size exponent : layer_fits (size, exponent) = true ->
  grid_level size exponent 0 == 0 /\ forall i, 0 <= grid_level size exponent i.
Proof.
  intros [[_ H%Z.ltb_lt]%andb_prop _]%andb_prop. unfold grid_level, Qdiv. split.
  - apply floor_zero. simpl Z.of_nat. rewrite Z.pow_0_l by lia. change (inject_Z 0) with 0. ring.
  - intros i. apply floor_nonneg, Qmult_le_0_compat; [apply Qmult_le_0_compat; [easy|]|apply Qinv_le_0_compat];
      rewrite <- (Zle_Qle 0); apply Z.pow_nonneg; lia.
Qed.
