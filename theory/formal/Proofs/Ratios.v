(** The ratios of ZCL, the baseline, ECT and LA-ECT: each price has the shape of Curves.v. *)

From FairKnap.Proofs Require Import Basics Prices Fairness Threshold Curves.

(** The four shapes of theory/shapes.py. LA-ECT's has its plateau cut out. *)
Definition zcl_shape L U := Shape (1 / r L U) (r L U) 1.
Definition baseline_shape L U α := Shape α (ln (U / L) / (1 - α)) 1.
Definition ect_shape α β := Shape α β 1.
Definition la_ect_shape L U γ := Shape ((1 - γ) / r L U) (r L U / (1 - γ)) (1 - γ).

(** The price follows the shape s, under which the whole area is U/c. *)
Record follows L U (price : R → R) s c : Prop := {
  follows_well : well_shaped L U s;
  follows_level : has_shape L U s (λ z, z) price;
  follows_positive : 0 < c;
  follows_area : c * area L U s (span s) = U }.

Lemma follows_delayed_area L U price s c ε z : 0 < L <= U → follows L U price s c →
  0 < ε → z <= 1 → delayed_area L ε price z (shape_potential L U s ε z).
Proof. intros ? [] ? ?. now apply shaped_area. Qed.

Lemma follows_ratio L U price s c : 0 < L <= U → follows L U price s c → span s = 1 →
  has_ratio L U c (threshold price).
Proof.
  intros HL [well level Hc whole] cut%no_plateau c' Hc'.
  destruct (shaped_limit L U s c HL well Hc whole c' Hc') as (ε & ? & ?). eauto.
Qed.

Lemma follows_finite_weight L U price s c ε : 0 < L <= U → follows L U price s c → span s = 1 →
  0 < ε < 1 → ∃ G, delayed_area L ε price (1 - ε) G ∧ 0 < G ∧
    competitive (Ω L U ε) (U / G) (threshold price).
Proof.
  intros HL [well level _ _] full [? ?]. exists (least_final_value L U s ε).
  assert (0 < least_final_value L U s ε) by (apply least_final_value_positive; auto; lra).
  repeat split; auto.
  - unfold least_final_value. rewrite full. apply shaped_area; auto; lra.
  - apply shaped_competitive with (λ z, z); auto using no_plateau.
Qed.

(** * ZCL, and ZCL squeezed into a length 1 - γ *)

Section Squeezed.
Variables L U γ : R.
Hypothesis densities : 0 < L <= U.
Hypothesis room : γ < 1.

Lemma squeezed_curve z : curve U (la_ect_shape L U γ) z = Φ L U (z / (1 - γ)).
Proof.
  unfold curve. simpl. rewrite <- (Φ_at_1 L U densities) at 1.
  rewrite !Φ_exp, Rmult_assoc, <- exp_plus by easy. do 2 f_equal. field. lra.
Qed.

Lemma squeezed_start : curve U (la_ect_shape L U γ) (flat (la_ect_shape L U γ)) = L.
Proof.
  pose proof (r_ge_1 L U densities). rewrite squeezed_curve. simpl.
  replace (_ / (1 - γ)) with (1 / r L U) by (field; lra). now apply Φ_at_inv_r.
Qed.

Lemma squeezed_well : well_shaped L U (la_ect_shape L U γ).
Proof.
  pose proof (r_ge_1 L U densities). unfold well_shaped. rewrite squeezed_start. simpl.
  repeat split; try (apply Rdiv_lt_0_compat; lra); [apply div_le_iff; nra | lra |].
  right. field. lra.
Qed.

Lemma squeezed_level z : Rmax L (Φ L U (z / (1 - γ))) = shape_level L U (la_ect_shape L U γ) z.
Proof. rewrite <- squeezed_curve. apply smooth_level; auto using squeezed_well, squeezed_start. Qed.

Lemma squeezed_follows :
  follows L U (λ z, Φ L U (z / (1 - γ))) (la_ect_shape L U γ) (r L U / (1 - γ)).
Proof.
  pose proof (r_ge_1 L U densities). split.
  - apply squeezed_well.
  - intros z _. apply squeezed_level.
  - apply Rdiv_lt_0_compat; lra.
  - rewrite whole_area, squeezed_start by auto using squeezed_well. simpl. field. lra.
Qed.

End Squeezed.

Lemma zcl_follows L U : 0 < L <= U → follows L U (Φ L U) (zcl_shape L U) (r L U).
Proof.
  intros HL. destruct (squeezed_follows L U 0 HL Rlt_0_1) as [? level ? ?].
  unfold la_ect_shape in *. rewrite Rminus_0_r in *.
  replace (r L U / 1) with (r L U) in * by field. split; auto.
  intros z Hz. replace z with (z / 1) at 1 by field. now apply level.
Qed.

Theorem zcl_finite_weight_proved : zcl_finite_weight.
Proof.
  intros L U HL. pose proof (zcl_follows L U HL). split.
  - eapply follows_ratio; eauto.
  - intros. eapply follows_finite_weight; eauto.
Qed.

(** ZCL against a selection that fills n knapsacks. *)
Theorem zcl_bound L U ε n P : 0 < L <= U → 0 < ε → 1 <= n → Ω L U ε (map fst P) → used P <= n →
  (1 - 2 * r L U * ε) * earned P <= n * r L U * earned (run (Φ L U) (map fst P)).
Proof.
  intros HL Hε. destruct (zcl_follows L U HL).
  apply (shaped_bound_near L U (zcl_shape L U)) with (T := λ z, z); auto using no_plateau.
Qed.

(** * ECT *)

Lemma ect_follows L U α β : 0 < L <= U → 1 / r L U <= α <= 1 → is_β L U α β →
  follows L U (ect_price L U α β) (ect_shape α β) β.
Proof.
  intros HL Hα Hβ. pose proof (inv_r_range L U HL).
  assert (1 <= α * β) by now apply (αβ_ge_1 L U). assert (0 < β) by nra.
  assert (jump : curve U (ect_shape α β) α = α * β * L) by now apply ect_jump.
  assert (well : well_shaped L U (ect_shape α β)) by (unfold well_shaped; simpl; nra).
  split; auto.
  - intros z _. apply Rmax_right.
    apply (shape_level_rises L U (ect_shape α β) HL well z z), Rle_refl.
  - rewrite whole_area by auto. simpl. rewrite jump. field. lra.
Qed.

Theorem thm_4_6_proved : thm_4_6.
Proof.
  intros L U α β HL Hα Hβ. pose proof (inv_r_range L U HL). split.
  - now apply (follows_ratio L U _ _ _ HL (ect_follows L U α β HL Hα Hβ)).
  - intros. apply ECT_is_fair. lra.
Qed.

(** Three items of density 1 and a light one of density 5 leave no room for any of four heavy
    items of density 5. So OPT/ALG is 5/0.8, while β is below 6. *)
Lemma ect_exceeds_β β : is_β 1 5 (1 / 2) β → ¬ competitive (Ω 1 5 (1 / 4)) β (ECT 1 5 (1 / 2) β).
Proof.
  intros Hβ bound. assert (0 < β) by (apply (β_pos 1 5 (1 / 2)); auto; lra).
  assert (β < 6) by (unfold is_β in Hβ; pose proof (exp_ineq1_le (β * (1 - 1 / 2))); nra).
  set (cheap := Item 1 (1 / 4)). set (light := Item 5 (1 / 100)). set (heavy := Item 5 (1 / 4)).
  set (P := repeat (cheap, false) 3 ++ (light, false) :: repeat (heavy, true) 4).
  set (price := ect_price 1 5 (1 / 2) β).
  assert (take : ∀ z i, z + weight i <= 1 → z <= 1 / 2 ∧ 1 <= density i ∨ z <= 1 ∧ 5 <= density i →
    accepts price z i = true).
  { intros z i ? ?. apply accepts_true. split; auto. unfold price, ect_price. cases; [lra|].
    assert (exp (β * (z - 1)) <= exp 0) by (apply exp_mono; nra). rewrite exp_0 in *. lra. }
  assert (leave : ∀ z, 3 / 4 < z → accepts price z heavy = false).
  { intros. apply accepts_false. simpl. lra. }
  assert (loss : earned P <= β * ALG (threshold price) (map fst P)).
  { apply bound; [|split; [reflexivity | unfold used; simpl; lra]].
    intros i Hi. simpl in Hi. repeat destruct Hi as [<-|Hi]; simpl; lra || easy. }
  unfold ALG in loss. rewrite E_threshold in loss. revert loss. unfold run, P.
  cbn [repeat app map fst].
  assert (step : ∀ h i I t, accepts price (used h) i = t →
    run_from price h (i :: I) = run_from price ((i, t) :: h) I) by now intros ? ? ? ? <-.
  do 4 rewrite (step _ _ _ true) by (apply take; unfold used; simpl; lra).
  do 4 rewrite (step _ _ _ false) by (apply leave; unfold used; simpl; lra).
  unfold earned, value. simpl. lra.
Qed.

Theorem thm_4_6_finite_weight_proved : thm_4_6_finite_weight.
Proof.
  split; [|exact ect_exceeds_β]. intros L U α β ε HL Hα Hβ.
  now apply (follows_finite_weight L U _ _ _ ε HL (ect_follows L U α β HL Hα Hβ)).
Qed.

(** * The baseline *)

Lemma baseline_follows L U α : 0 < L <= U → 1 / r L U <= α < 1 →
  follows L U (baseline_price L U α) (baseline_shape L U α) (baseline_ratio L U α).
Proof.
  intros HL Hα. pose proof (inv_r_range L U HL). pose proof (baseline_r_gt_1 L U α HL Hα).
  unfold baseline_shape. replace (ln (U / L)) with (r L U - 1) by (unfold r; ring).
  set (k := (r L U - 1) / (1 - α)). set (s := Shape α k 1).
  assert (0 < k) by (apply Rdiv_lt_0_compat; lra).
  assert (same : ∀ z, curve U s z = L * exp (k * (z - α))).
  { intros. replace (k * (z - α)) with (r L U - 1 + k * (z - 1)) by (unfold k; field; lra).
    rewrite exp_plus, theta_exp by easy. unfold curve. simpl. field. lra. }
  assert (start : curve U s α = L) by (rewrite same, Rminus_diag_eq, Rmult_0_r, exp_0; lra).
  assert (1 <= k * α).
  { replace (k * α) with ((r L U - 1) * α / (1 - α)) by (unfold k; field; lra).
    assert (1 <= α * r L U) by (apply div_le_iff; lra). apply le_div_iff; lra. }
  assert (well : well_shaped L U s) by (unfold well_shaped; simpl; nra).
  assert (0 < L * α * k + (U - L)) by nra.
  assert (ratio : baseline_ratio L U α = U * k / (L * α * k + (U - L))).
  { unfold baseline_ratio. rewrite baseline_span by easy.
    replace ((1 - α) * r L U / (r L U - 1)) with (r L U / k) by (unfold k; field; lra).
    field. repeat split; nra. }
  rewrite ratio. split; auto.
  - intros z _. rewrite baseline_price_exp by easy. fold k. rewrite <- same. now apply smooth_level.
  - apply Rdiv_lt_0_compat; nra.
  - rewrite whole_area by auto. simpl. rewrite start. field. lra.
Qed.

(** At α = 1 the baseline is ECT: its price is L throughout. *)
Lemma baseline_follows_at_1 L U : 0 < L <= U →
  follows L U (baseline_price L U 1) (ect_shape 1 (U / L)) (baseline_ratio L U 1).
Proof.
  intros HL. pose proof (inv_r_range L U HL). pose proof (r_ge_1 L U HL).
  replace (baseline_ratio L U 1) with (U / L)
    by (unfold baseline_ratio, ℓ; cases; [field; nra | lra]).
  destruct (ect_follows L U 1 (U / L)) as [? level ? ?]; try lra.
  - unfold is_β. rewrite Rminus_diag_eq, Rmult_0_r, exp_0; lra.
  - split; auto. intros z Hz. now rewrite <- level, baseline_price_at_1, ect_price_flat.
Qed.

Lemma baseline_is_shaped L U α : 0 < L <= U → 1 / r L U <= α <= 1 →
  ∃ s, follows L U (baseline_price L U α) s (baseline_ratio L U α) ∧ span s = 1.
Proof.
  intros HL [? [?| ->]]; eexists.
  - split; [now apply baseline_follows | reflexivity].
  - split; [now apply baseline_follows_at_1 | reflexivity].
Qed.

Theorem thm_4_3_proved : thm_4_3.
Proof.
  intros L U α HL Hα. destruct (baseline_is_shaped L U α HL Hα) as (s & ? & ?). split.
  - eapply follows_ratio; eauto.
  - intros. now apply Baseline_is_fair.
Qed.

Theorem thm_4_3_finite_weight_proved : thm_4_3_finite_weight.
Proof.
  intros L U α ε HL Hα. destruct (baseline_is_shaped L U α HL Hα) as (s & ? & ?).
  eapply follows_finite_weight; eauto.
Qed.

(** * LA-ECT's robustness *)

Lemma la_ect_cuts L U γ d : 0 < L <= U → 0 <= γ < 1 →
  cuts_plateaus (la_ect_shape L U γ) (off_plateau L U γ d).
Proof.
  intros HL Hγ. destruct (κ_range L U γ d HL); [lra|]. unfold off_plateau.
  split; [|split; [|intros u v ?]]; simpl; unfold Rmin;
    repeat destruct (_ <=? κ L U γ d); unfold Rmax; cases; lra.
Qed.

Lemma la_ect_has_shape L U γ d : 0 < L <= U → 0 <= γ < 1 →
  has_shape L U (la_ect_shape L U γ) (off_plateau L U γ d) (la_ect_price L U γ d).
Proof. intros HL Hγ z _. rewrite la_ect_price_Φ by easy. now apply squeezed_level. Qed.

Theorem thm_4_12_proved : thm_4_12.
Proof.
  intros L U γ HL Hγ c' Hc'. destruct (squeezed_follows L U γ HL (proj2 Hγ)) as [well _ Hc whole].
  destruct (shaped_limit L U _ _ HL well Hc whole c' Hc') as (ε & ? & bound).
  exists ε. split; auto. intros d.
  apply (bound (off_plateau L U γ d)); auto using la_ect_cuts, la_ect_has_shape.
Qed.

(** Both the shape and the flat start give a bound. Take the better one. *)
Theorem thm_4_12_finite_weight_proved : thm_4_12_finite_weight.
Proof.
  intros L U γ ε HL Hγ Hε. pose proof (squeezed_follows L U γ HL (proj2 Hγ)) as shaped.
  pose proof (follows_well _ _ _ _ _ shaped) as well.
  assert (0 < (1 - γ) / r L U) by apply well.
  assert (0 < Rmin ((1 - γ) / r L U) (1 - ε)) by (apply Rmin_glb_lt; lra).
  exists (least_final_value L U (la_ect_shape L U γ) ε). split.
  - apply (follows_delayed_area L U _ _ _ ε _ HL shaped); simpl; lra.
  - intros d. unfold Rmax. cases.
    + apply flat_bound; auto; intros.
      * apply la_ect_price_mono; lra.
      * apply la_ect_price_le_U; lra.
      * apply la_ect_price_le_L; lra.
    + apply shaped_competitive with (off_plateau L U γ d);
        auto using la_ect_cuts, la_ect_has_shape; nra.
Qed.

(** * Theorem 4.5 needs α ≥ 1/r *)

(** With θ = e^3.5/2 and α = 1/8, β is 4. But ZCL is α-CTIF, and r = 4.5 - ln 2 is less. *)
Theorem thm_4_5_any_alpha_refuted : ¬ thm_4_5_any_alpha.
Proof.
  intros claim. set (U := exp (7 / 2) * / 2).
  assert (HL : 0 < 1 <= U) by (pose proof (exp_ineq1_le (7 / 2)); unfold U; lra).
  assert (r 1 U < 4).
  { unfold r. replace (U / 1) with U by field. unfold U. pose proof ln_lt_2.
    rewrite ln_mult, ln_exp, ln_Rinv by (apply exp_pos || lra). lra. }
  pose proof (r_ge_1 1 U HL). enough (4 <= r 1 U) by lra.
  apply (claim 1 U (1 / 8) 4) with (A := ZCL 1 U); try lra.
  - unfold is_β, U. replace (4 * (1 - 1 / 8)) with (7 / 2); lra.
  - apply threshold_deterministic.
  - exists 0. apply low_price_is_fair; [lra|]. intros. apply Φ_le_L, le_div_iff; nra.
  - now apply zcl_finite_weight_proved.
Qed.

(** * Each delayed area in closed form

    [potential_flat] and [potential_curved] write these without a minimum or a maximum. *)

Section Areas.
Variables L U ε z : R.
Hypothesis densities : 0 < L <= U.
Hypothesis weights : 0 < ε.
Hypothesis within : z <= 1.

Lemma zcl_area : delayed_area L ε (Φ L U) z (shape_potential L U (zcl_shape L U) ε z).
Proof. eapply follows_delayed_area; eauto using zcl_follows. Qed.

Lemma baseline_area α : 1 / r L U <= α < 1 →
  delayed_area L ε (baseline_price L U α) z (shape_potential L U (baseline_shape L U α) ε z).
Proof. intros. eapply follows_delayed_area; eauto using baseline_follows. Qed.

Lemma baseline_area_at_1 : delayed_area L ε (baseline_price L U 1) z (L * z).
Proof.
  rewrite <- (potential_flat L U (ect_shape 1 (U / L)) ε) by (simpl; lra).
  eapply follows_delayed_area; eauto using baseline_follows_at_1.
Qed.

Lemma ect_area α β : 1 / r L U <= α <= 1 → is_β L U α β →
  delayed_area L ε (ect_price L U α β) z (shape_potential L U (ect_shape α β) ε z).
Proof. intros. eapply follows_delayed_area; eauto using ect_follows. Qed.

Lemma la_ect_area γ : γ < 1 →
  delayed_area L ε (λ t, Φ L U (t / (1 - γ))) z (shape_potential L U (la_ect_shape L U γ) ε z).
Proof. intros. eapply follows_delayed_area; eauto using squeezed_follows. Qed.

End Areas.
