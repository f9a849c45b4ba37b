(** * The theorem

    If the checker accepts, then the certificate has a claim for each player, and that claim is true
    in the sense of Definitions.v. It names a [worst] exactly if the certificate is perfect. Nothing is
    assumed of the game, the list or the certificate. *)

Require Export Claims.

Theorem soundness (g : game) (profiles : list profile) (c : certificate) :
  accepts g profiles c ->
  forall i, (i < players g)%nat ->
  exists proof, nth_error (proofs c) i = Some proof /\
    is_some (worst (its_claim proof)) = is_perfect c /\
    true_claim g profiles i (deviations c) (its_claim proof).
Proof.
  intros [found H] i Hi. unfold check in H.
  destruct (Nat.eqb_spec (length (proofs c)) (players g)); [|easy].
  destruct (nth_error (proofs c) i) as [proof|] eqn:E; [|apply nth_error_None in E; lia].
  exists proof. split; auto. apply (check_from_sound _ _ _ _ _ _ _ H _ _ E).
Qed.
