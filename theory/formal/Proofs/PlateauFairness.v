(** Proposition 4.10: how fair LA-ECT's plateau is. *)

From FairKnap.Proofs Require Import Basics Prices Fairness.

(** * What holds *)

(** An item that ends in [κ + ε, κ + γ] starts on the plateau. *)
Lemma plateau_is_fair L U γ d ε : 0 < L <= U → 0 <= ε <= γ → γ <= 1 →
  fair_on L U ε (κ L U γ d + ε) (κ L U γ d + γ) (LA_ECT L U γ d).
Proof.
  intros H ? Hγ. pose proof (κ_range L U γ d H Hγ).
  apply level_price_is_fair with (Rmax L (clip L U d)); try lra.
  intros. rewrite la_ect_price_plateau; lra.
Qed.

(** Any prediction above L has the shortest window. *)
Lemma middle_is_least_fair L U γ d ε α : 0 < L <= U → 0 <= γ <= 1 → 0 < ε →
  CTIF L U ε α (LA_ECT L U γ ((L + U) / 2)) → CTIF L U ε α (LA_ECT L U γ d).
Proof.
  intros HL Hγ Hε fair. pose proof fair as (a & _ & ? & ? & _). set (m := (L + U) / 2) in *.
  destruct (γ =? 1) as [->|].
  { exists 0. apply level_price_is_fair with (Rmax L (clip L U d)); try lra.
    intros. now rewrite la_ect_price_at_1. }
  destruct (L =? U) as [same|].
  { unfold LA_ECT, la_ect_price, κ in *. replace (clip L U d) with (clip L U m); [easy|].
    generalize (clip_range L U d), (clip_range L U m). lra. }
  pose proof (κ_range L U γ d HL (proj2 Hγ)). pose proof (r_ge_1 L U HL).
  assert (early : (1 - γ) / r L U < κ L U γ m).
  { apply div_increasing; [lra|]. rewrite clip_id by (unfold m; lra).
    pose proof (r_gt_1 L m ltac:(unfold m; lra)). unfold r in *. nra. }
  apply (short_window_is_fair L U ε α ((1 - γ) / r L U) γ (κ L U γ d) (clip L U d)); try lra.
  { intros. apply la_ect_price_le_L; lra. }
  { intros. apply la_ect_price_plateau; lra. }
  apply (window_is_short L U ε α _ _ (la_ect_price L U γ m)); auto; try lra.
  - intros. apply la_ect_price_le_U; lra.
  - apply la_ect_price_le_L; lra.
  - intros z ?. rewrite la_ect_price_Φ by lra. apply Φ_gt_L; [easy|].
    replace (1 / r L U) with ((1 - γ) / r L U / (1 - γ)) by (field; lra).
    apply div_increasing; [lra|]. eapply Rlt_le_trans, Rmax_l. apply Rmin_glb_lt; lra.
  - intros u v ? ? ?. rewrite !la_ect_price_Φ by lra. apply Φ_increasing, div_increasing; try lra.
    unfold off_plateau, Rmin. destruct (u <=? _), (v <=? _); unfold Rmax; cases; lra.
Qed.

(** In each of the three cases the price, raised to L, is level on [0, γ]. *)
Theorem prop_4_10_repaired_proved : prop_4_10_repaired.
Proof.
  intros L U γ d ε H Hγ Hε. split; [intros; apply plateau_is_fair; lra|].
  split; [|intros; now apply middle_is_least_fair].
  pose proof (r_ge_1 L U H). pose proof (κ_range L U γ d H).
  intros [short | [low | ->]]; exists 0.
  - apply le_div_iff in short; [|lra]. apply low_price_is_fair; [lra|]. intros.
    apply la_ect_price_le_L, le_div_iff; nra.
  - apply low_price_is_fair; [lra|]. intros.
    apply Rle_trans with (clip L U d); [apply la_ect_price_le_d; lra|].
    pose proof (Rmin_r U d). apply Rmax_lub; lra.
  - apply level_price_is_fair with (Rmax L (clip L U d)); try lra.
    intros. now rewrite la_ect_price_at_1.
Qed.

Theorem prop_4_10_proved : prop_4_10.
Proof.
  intros L U γ d H Hγ δ Hδ. exists δ. destruct (δ <=? γ).
  - exists (γ - δ). repeat split; try lra. exists (κ L U γ d + δ).
    replace (_ + δ + _) with (κ L U γ d + γ) by ring. apply plateau_is_fair; lra.
  - exists 0. repeat split; try lra. exists 0. apply low_price_is_fair; intros; lra.
Qed.

(** * What fails *)

(** If the plateau is near the middle, no window of the full length γ is fair, at any weights. *)
Lemma no_full_window L U γ d ε : 0 < L → L < d <= U → 0 <= γ < 1 → 0 < ε →
  1 - 2 * γ <= κ L U γ d < γ → ¬ CTIF L U ε γ (LA_ECT L U γ d).
Proof.
  intros ? ? Hγ Hε middle (a & p & fair). assert (HU : 0 < L <= U) by lra.
  pose proof fair as (? & ? & _). pose proof (r_ge_1 L U HU). pose proof (κ_range L U γ d HU).
  assert (0 < (1 - γ) / r L U) by (apply Rdiv_lt_0_compat; lra).
  assert (below_U : ∀ z, z <= 1 → la_ect_price L U γ d z <= U).
  { intros. apply la_ect_price_le_U; lra. }
  pose proof (la_ect_price_lt_d L U γ d HU) as before.
  pose proof (la_ect_price_plateau L U γ d HU) as plateau.
  pose proof (la_ect_price_gt_d L U γ d HU) as after.
  rewrite clip_id in before, plateau, after by lra.
  set (k := κ L U γ d) in *. set (price := la_ect_price L U γ d) in *. destruct (a <=? k).
  - (* An early window holds an item that ends at κ, and one that starts there. *)
    set (w := Rmin ε (Rmin k (γ - k))).
    assert (0 < w <= ε ∧ w <= k ∧ w <= γ - k).
    { unfold w, Rmin. destruct (k <=? γ - k); cases; lra. }
    pose proof (before (k - w)). pose proof (plateau k).
    set (x := Rmax L (price (k - w))).
    apply (two_answers_are_unfair _ _ _ _ _ _ _ below_U fair x (k - w) w k w);
      unfold x, Rmax; cases; lra.
  - (* A late window starts on the plateau and passes its end. *)
    set (z := (k + a) / 2 + γ).
    assert (level : price z <= Rmax L (price a)).
    { apply (fair_price_is_level _ _ _ _ _ _ _ below_U fair); unfold z; lra. }
    rewrite (plateau a), Rmax_right in level by lra.
    revert level. apply Rlt_not_le, after; unfold z; lra.
Qed.

(** Take θ = 5, γ = 1/2 and d = 2. Then 0 < κ < 1/2, because 0 < ln 2 < ln 5. *)
Theorem prop_4_10_exact_refuted : ¬ prop_4_10_exact.
Proof.
  intros claim. destruct (claim 1 5 (1 / 2) 2) as (ε & Hε & fair); try lra.
  revert fair. apply no_full_window; try lra.
  assert (0 < ln (2 / 1) < ln (5 / 1)) by (rewrite <- ln_1; split; apply ln_increasing; lra).
  unfold κ, r. rewrite clip_id by lra.
  split; [apply le_div_iff | apply Rnot_le_lt; rewrite le_div_iff]; lra.
Qed.

(** A plateau and a window that are both longer than 1/2 share the middle of the knapsack.
    So p steps at the prediction. *)
Lemma p_steps_at_prediction L U γ d ε a α p x : 0 < L → L <= d <= U → L <= x <= U → 0 < ε →
  1 / 2 <= γ <= 1 → 1 / 2 < α → fair_with L U ε a (a + α) p (LA_ECT L U γ d) → p x = step_at d x.
Proof.
  intros ? ? ? ? ? ? fair. pose proof fair as (? & ? & _). assert (HU : 0 < L <= U) by lra.
  pose proof (κ_range L U γ d HU).
  rewrite <- (clip_id L U d), <- (la_ect_price_plateau L U γ d HU (1 / 2)) by lra.
  apply (fair_answer L U ε a (a + α)) with (w := Rmin ε (α - 1 / 2));
    try (unfold Rmin; cases; lra); [|exact fair].
  intros. apply la_ect_price_le_U; lra.
Qed.

(** At θ = 5 and γ = 3/4, the prediction 2 accepts the density 3 and the prediction 4 refuses it. *)
Theorem prop_4_10_one_p_refuted : ¬ prop_4_10_one_p.
Proof.
  intros claim.
  destruct (claim 1 5 (3 / 4)) with (δ := 1 / 8) as (ε & α & ? & ? & p & fair); try lra.
  assert (steps : ∀ d, 1 <= d <= 5 → p 3 = step_at d 3).
  { intros d Hd. destruct (fair d Hd) as [a ?].
    apply (p_steps_at_prediction 1 5 (3 / 4) d ε a α); auto; lra. }
  generalize (steps 2), (steps 4). unfold step_at. cases; lra.
Qed.
