(** * Rounded steps, and their error

    Every chance is rounded down, so the mass that is lost is exactly the sum of their errors. *)

Require Export Telescoping.

(** [start], ⊗-multiplied by each chance in turn. *)
Definition chain (start : Q) (chances : list Q) : Q := fold_left (fun w q => times w (bits q)) chances start.

Lemma chain_range chances : Forall (Qle 0) chances -> forall start y,
  0 <= start <= y -> 0 <= chain start chances <= y * multiply chances.
Proof.
  induction 1 as [|q l Hq _ IH]; simpl; intros start y H; [lra|]. rewrite Qmult_assoc.
  apply IH, times_range; auto using bits_range.
Qed.

Lemma factors_nonneg rows counts : Forall2 valid_row rows counts -> forall b, Forall (Qle 0) (factors rows b).
Proof. induction 1 as [|? ? ? ? [? _]]; intros [|own b]; simpl; auto using sum_nonneg. Qed.

Lemma bring_forward l : Forall (Qle 0) l -> forall i,
  Forall (Qle 0) (nth i l 1 :: set i 1 l) /\ multiply (nth i l 1 :: set i 1 l) == multiply l.
Proof.
  assert (0 <= 1) by lra.
  induction 1 as [|q l Hq Hl IH]; intros [|i]; simpl; try (split; [now auto|ring]).
  destruct (IH i) as [Hall <-]. inversion Hall. split; [auto|simpl; ring].
Qed.

(** 2^60 and 2^61, the bounds of the rule [range]. *)
Definition cost_limit : Q := 1152921504606846976.
Definition value_limit : Q := 2305843009213693952.

Section Rounded.
  Context {st : seat} (ro : role).

  (** The prompt's chance comes first. A player whose action is left open has the factor 1. *)
  Definition in_order (l : list Q) : list Q :=
    match ro with Prompted => nth me l 1 :: set me 1 l | _ => l end.

  (** The weight of a box. *)
  Definition rounded_marginal (p : play) (b : box) : Q :=
    match p with
    | Rows rows => chain sure (in_order (factors rows b))
    | Mixture parts =>
      shrink (sum parts (fun part => chain (sure * bits (fst part)) (in_order (factors (snd part) b))))
    | Joint chances => sum (product b) (fun j => bits (entry 0 chances j))
    end.

  Lemma rounded_marginal_range counts p b : valid_play counts p ->
    (forall j, In j (product b) -> In j (product (map below counts))) ->
    0 <= rounded_marginal p b <= sure * marginal p b.
  Proof.
    intros Hp Hb.
    assert (Hrows : forall rows start y, Forall2 valid_row rows counts -> 0 <= start <= y ->
      0 <= chain start (in_order (factors rows b)) <= y * multiply (factors rows b)).
    { intros rows start y Hrows ?. pose proof (factors_nonneg _ _ Hrows b) as Hall. unfold in_order.
      destruct ro; auto using chain_range. destruct (bring_forward _ Hall me) as [? <-]. now apply chain_range. }
    destruct p; simpl in *.
    - apply Hrows; auto. unfold sure. lra.
    - set (total := sum parts (fun part => chain _ _)).
      enough (0 <= total <= sure * (sure * sum parts (fun part => fst part * multiply (factors (snd part) b)))).
      { split; [now apply shrink_nonneg|]. pose proof (shrink_spec total). unfold sure in *. lra. }
      split; [apply sum_nonneg|gather (sum parts); apply sum_le]; intros part [?%bits_range Hpart]%Hp;
        specialize (Hrows (snd part) (sure * bits (fst part)) (sure * (sure * fst part)) Hpart
                      ltac:(unfold sure in *; lra)); unfold sure in *; lra.
    - split; [apply sum_nonneg|gather (sum (product b)); apply sum_le]; intros j ?%Hb%Hp%bits_range; tauto.
  Qed.

  (** ** One choice of one prompt *)

  (** The weight and the entry of each joint action that a table of depth [d] tells apart. *)
  Definition weighted {A} (d : nat) (entry_at : joint -> A) p h s r a : list (Q * A) :=
    map (fun c => (rounded_marginal p c, entry_at (act ro a (corner c))))
        (carve (drawn_within ro d) (base ro h s r)).

  (** Each next state with its p̃, and the sum of all p̃, with the ends of play. *)
  Definition rounded_moves p h s r a : distribution * Q :=
    let parts := weighted (depth (next_table h s)) (outcomes h s) p h s r a in
    let scaled (x : Q * distribution) := map (fun o => (fst o, times (fst x) (bits (snd o)))) (snd x) in
    (flat_map scaled parts, sum parts (fun x => if is_empty (snd x) then fst x else sum (scaled x) snd)).

  Record choice := {
    rounded_cost : Q;   (* c̃ *)
    weighed : Q;        (* the sum of the costs' weights *)
    costs_fit : bool;
    arrivals : distribution;
    kept : Q }.

  Definition choice_of (u : Q) p h s r a : choice :=
    let parts := weighted (depth (own_costs h s)) (fun j => toward_zero (/ u * own_cost h s j)) p h s r a in
    let moves := rounded_moves p h s r a in
    {| rounded_cost := shrink (sum parts (fun x => fst x * snd x)); weighed := sum parts fst;
       costs_fit := forallb (fun x => less (Qabs (snd x)) cost_limit) parts;
       arrivals := fst moves; kept := snd moves |}.

  (** Q̃ *)
  Definition rounded_total (v : nat -> Q) (ch : choice) : Q :=
    rounded_cost ch + times (bits gamma) (shrink (mean (arrivals ch) v)).

  Context {ok : sound_seat} {h s : nat} (here : spot h s).
  Variables (p : play) (r a : nat).
  Hypotheses (Hp : valid_play (counts h s) p) (Hr : (r < prompts ro h s)%nat) (Ha : (a < own_count h s)%nat).

  Notation share := (weigh p (base ro h s r) (fun _ => 1)).

  (** A sum over weighted entries is at most a true one, if each of its terms is. *)
  Lemma weighted_le {A B} (default : A) t (view : A -> B) (rounded : Q * B -> Q) (true_ : A -> Q) :
    (forall w m j, 0 <= w <= sure * m -> In j (product (full h s)) ->
       In (w, view (entry default t j)) (weighted (depth t) (fun j => view (entry default t j)) p h s r a) ->
       rounded (w, view (entry default t j)) <= m * true_ (entry default t j)) ->
    sum (weighted (depth t) (fun j => view (entry default t j)) p h s r a) rounded <=
    weigh p (base ro h s r) (fun j => true_ (entry default t (act ro a j))).
  Proof.
    intros H. rewrite (weigh_within ro here (depth t) p r a (fun j => true_ (entry default t j))); auto.
    - unfold weighted at 1. rewrite sum_map. apply sum_le. intros c Hc.
      destruct (part_spec ro here _ _ _ _ Hp Hr Hc) as (_ & ? & ? & _).
      apply H; eauto using rounded_marginal_range, act_joint. apply in_map_iff. eauto.
    - intros j j' [? Hagree]. rewrite (entry_agrees _ j t j'); [easy..|]. intros k ?%Nat.ltb_lt. auto.
  Qed.

  Lemma mean_flat_map {A} (f : A -> distribution) l v : mean (flat_map f l) v == sum l (fun x => mean (f x) v).
  Proof. apply sum_flat_map. Qed.

  (** Each 1 of lost mass moves a mean by at most the bound on the values. *)
  Lemma moves_error v bound : 0 <= bound -> (forall s', (s' < size (S h))%nat -> - bound <= v s') ->
    mean (fst (rounded_moves p h s r a)) v + bound * snd (rounded_moves p h s r a) <=
    sure * (weigh p (base ro h s r) (fun j => mean (outcomes h s (act ro a j)) v) + bound * share).
  Proof.
    intros Hbound Hv. unfold rounded_moves. cbn [fst snd]. rewrite mean_flat_map.
    gather (sum (weighted (depth (next_table h s)) (outcomes h s) p h s r a)). gather (weigh p (base ro h s r)).
    apply (weighted_le [] (next_table h s) (fun d => d) _ (fun d => sure * (mean d v + bound * 1))).
    intros w m j Hw [Hmass Hin]%(outcomes_spec here) _. unfold outcomes in *. cbn [fst snd].
    destruct (entry [] (next_table h s) j) as [|o d] eqn:E; [simpl; rewrite !mean_nil; nra|].
    rewrite <- E in *. destruct Hmass as [?|Hmass]; [congruence|]. rewrite E at 2. cbn [is_empty].
    rewrite <- Hmass. unfold mean. rewrite !sum_map. gather (sum (entry [] (next_table h s) j)).
    apply sum_le. intros [s' q] [?%Hv ?]%Hin. cbn [fst snd].
    pose proof (times_range w (bits q) (sure * m) q Hw (bits_range q ltac:(lra))). nra.
  Qed.

  Lemma costs_error u sign : is_sign sign -> costs_fit (choice_of u p h s r a) = true ->
    sign * rounded_cost (choice_of u p h s r a) <=
    sign * weigh p (base ro h s r) (fun j => / u * own_cost h s (act ro a j)) +
    (sure * share - weighed (choice_of u p h s r a)) + 2.
  Proof.
    intros Hsign Hfit. cbn [choice_of rounded_cost weighed costs_fit] in *. set (parts := weighted _ _ _ _ _ _ _) in *.
    pose proof (prompt_chance ro here p r Hp Hr). pose proof (shrink_spec (sum parts (fun x => fst x * snd x))).
    enough (sign * sum parts (fun x => fst x * snd x) + sure * sum parts fst <=
            sure * (sign * weigh p (base ro h s r) (fun j => / u * own_cost h s (act ro a j)) + (sure + 1) * share))
      by (destruct Hsign; subst sign; unfold sure in *; lra).
    gather (sum parts). gather (weigh p (base ro h s r)).
    apply (weighted_le 0 (own_costs h s) (fun x => toward_zero (/ u * x)) _
             (fun x => sure * (sign * (/ u * x) + (sure + 1) * 1))).
    intros w m j Hw _ Hin. reflect. apply Hfit, less_true, Qlt_le_weak, Qabs_Qle_condition in Hin.
    cbn [fst snd] in *. set (x := / u * _) in *. destruct (toward_zero_spec x).
    unfold sure, cost_limit in *. destruct Hsign; subst sign; nra.
  Qed.

  (** |Q̃ - Q/u| is at most the two lost masses, and 5. *)
  Theorem total_error u v sign : is_sign sign -> let ch := choice_of u p h s r a in
    costs_fit ch = true -> (forall s', (s' < size (S h))%nat -> - value_limit <= v s' <= value_limit) ->
    sign * rounded_total v ch <=
    sign * weigh p (base ro h s r) (fun j => / u * own_cost h s (act ro a j) + gamma * mean (outcomes h s (act ro a j))
        v) +
    (sure * share - weighed ch) + (sure * share - kept ch) + 5.
  Proof.
    intros Hsign ch Hfit Hv. pose proof (costs_error u sign Hsign Hfit) as Hcosts. fold ch in Hcosts.
    rewrite (linear_plus (weigh _ _)), (linear_scale (weigh _ _) gamma).
    set (later := weigh p _ (fun j => mean _ v)). pose proof (prompt_chance ro here p r Hp Hr) as Hshare.
    assert (Hmoves : forall k, is_sign k -> k * mean (arrivals ch) v + sure * kept ch <=
        sure * (k * later + sure * share)).
    { intros k Hk. rewrite <- (linear_scale (mean _)). eapply Qle_trans; [apply moves_error|]; [easy| |].
      - intros s' ?%Hv. unfold value_limit, sure in *. destruct Hk; subst k; lra.
      - unfold later.
        rewrite <- (linear_scale (weigh _ _) k), (weigh_ext _ _ _ _ (fun j _ => linear_scale (mean _) k v)). lra. }
    assert (Hsize : forall k, is_sign k -> k * later <= value_limit * share).
    { intros k Hk. unfold later. gather (weigh p (base ro h s r)). apply base_le; auto.
      intros j Hj%(fun H => act_joint ro here a j H Ha) _. destruct (outcomes_spec here _ Hj) as [[->|Hmass] Hin].
      - rewrite mean_nil. unfold value_limit. lra.
      - rewrite <- Hmass. gather (mean (outcomes h s (act ro a j))). apply mean_le. intros s' q [?%Hv ?]%Hin.
        destruct Hk; subst k; lra. }
    pose proof (Hmoves 1 (or_introl eq_refl)). pose proof (Hmoves (-1) (or_intror eq_refl)).
    pose proof (Hsize 1 (or_introl eq_refl)). pose proof (Hsize (-1) (or_intror eq_refl)). clear Hmoves Hsize.
    unfold rounded_total, times. pose proof (shrink_spec (mean (arrivals ch) v)).
    set (m := shrink (mean _ v)) in *. pose proof (shrink_spec (bits gamma * m)).
    pose proof gamma_range. pose proof (bits_spec gamma). pose proof (bits_range gamma gamma_nonneg).
    set (lost := sure * share - kept ch).
    assert (Hnear : sign * (m - later) <= lost + 1 /\ 0 <= lost)
      by (unfold lost, sure in *; destruct Hsign; subst sign; lra).
    assert (bits gamma * (sign * (m - later)) <= sure * (lost + 1)) by (unfold sure in *; nra).
    assert (- value_limit <= sign * later <= value_limit) by (unfold value_limit in *; destruct Hsign; subst sign; lra).
    assert ((bits gamma - sure * gamma) * (sign * later) <= value_limit) by (unfold sure, value_limit in *; nra).
    unfold sure, value_limit in *. destruct Hsign; subst sign; lra.
  Qed.

  (** Where nothing can be paid and only values of 0 can follow, nothing is rounded. *)
  Lemma total_zero u v :
    weigh p (base ro h s r) (fun j => Qabs (toward_zero (/ u * own_cost h s (act ro a j)))) == 0 ->
    weigh p (base ro h s r) (fun j => mean (outcomes h s (act ro a j)) (fun s' => Qabs (v s'))) == 0 ->
    rounded_total v (choice_of u p h s r a) == 0.
  Proof.
    intros Hcosts Hmoves.
    assert (Hboth : forall x, (forall k, is_sign k -> k * x <= sure * 0) -> x == 0).
    { intros x H. pose proof (H 1 (or_introl eq_refl)). pose proof (H (-1) (or_intror eq_refl)). lra. }
    assert (Hterm : forall k w m x, is_sign k -> 0 <= w <= m -> k * (w * x) <= m * Qabs x).
    { intros k w m x [->| ->] ?; apply Qabs_case; intros; nra. }
    unfold rounded_total, times. cbn [choice_of rounded_cost arrivals rounded_moves fst].
    rewrite !shrink_zero; [easy| |].
    - rewrite shrink_zero; [ring|]. apply Hboth. intros k Hk. rewrite <- Hmoves, mean_flat_map.
      rewrite <- (linear_scale (sum _)). gather (weigh p (base ro h s r)).
      apply (weighted_le [] (next_table h s) (fun d => d) _ (fun d => sure * mean d (fun s' => Qabs (v s')))).
      intros w m j Hw [_ Hin]%(outcomes_spec here) _. unfold mean. rewrite sum_map. cbn [fst snd].
      gather (sum (entry [] (next_table h s) j)). apply sum_le. intros [s' q] [_ ?]%Hin. cbn [fst snd].
      pose proof (Hterm k _ _ (v s') Hk (times_range w (bits q) _ q Hw (bits_range q ltac:(lra)))). lra.
    - apply Hboth. intros k Hk. rewrite <- Hcosts, <- (linear_scale (sum _)). gather (weigh p (base ro h s r)).
      apply (weighted_le 0 (own_costs h s) (fun x => toward_zero (/ u * x)) _ (fun x =>
          sure * Qabs (toward_zero (/ u * x)))).
      intros w m j Hw _ _. cbn [fst snd]. eapply Qle_trans; [now apply Hterm, Hw|lra].
  Qed.
End Rounded.
