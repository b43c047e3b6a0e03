(** ZCL-Randomized has the best ratio (Theorem 4.7), but no fair window (Proposition 4.8). *)

From FairKnap.Proofs Require Import Basics Prices Fairness Integrals Packings Draws LowerBounds.

(** * The ratio *)

(** What a packing would pay if the items that meet the price φ paid it, raised to L. *)
Definition toll (L φ : R) := total (λ i, if φ <=? density i then Rmax L φ * weight i else 0).

(** One draw takes all that meets its price, or nearly fills up at that price. *)
Lemma draw_earns_toll L U ε φ I P : 0 < L → 0 < ε < 1 → Ω L U ε I → packing I P →
  (1 - ε) * toll L φ P <= earned (run (λ _, φ) I).
Proof.
  intros HL Hε HI [<- fits]. pose proof (Rmax_l L φ).
  enough (let h := run (λ _, φ) (map fst P) in
    0 <= toll L φ P <= Rmax L φ * used P ∧ Rmax L φ * used h <= earned h ∧
    (1 - ε <= used h ∨ toll L φ P <= earned h)) as (? & ? & [? | ?]).
  { assert (toll L φ P <= Rmax L φ) by nra. nra. }
  { nra. }
  clear fits. induction P as [|[i t] P IH] using rev_ind; [unfold toll, used, earned; simpl; lra|].
  rewrite map_app in *. apply Ω_app in HI as [HI%IH [Hi _]%Ω_cons]. clear IH.
  cbn [map fst] in *. cbv zeta in *. rewrite run_last, used_cons, earned_cons.
  set (h := run _ _) in *. unfold toll, used in *. rewrite !total_app. cbn [total].
  assert (0 <= Rmax L φ * weight i) by nra.
  assert (φ <= density i → Rmax L φ * weight i <= value i).
  { intros. apply Rmult_le_compat_r; [|apply Rmax_lub]; lra. }
  unfold accepts. destruct t; cases; lra.
Qed.

(** The density of the draw is 1/r over its raised price, so each item pays value/r on average. *)
Lemma mean_toll L U ε P : 0 < L <= U → Ω L U ε (map fst P) →
  integral (λ φ, draw_density L U φ * toll L φ P) 0 U (earned P / r L U).
Proof.
  intros HL. pose proof (r_ge_1 L U HL). unfold toll, earned. induction P as [|[i t] P IH]; simpl.
  { intros _. eapply integral_eq; [apply integral_flat with (c := 0); intros|]; lra. }
  intros [Hi rest%IH]%Ω_cons.
  eapply integral_ext; [lra | intros; symmetry; apply Rmult_plus_distr_l |].
  rewrite Rdiv_plus_distr. apply integral_plus; [|exact rest].
  eapply integral_eq; [apply integral_join with (density i)|].
  - apply integral_flat with (c := if t then weight i / r L U else 0); [lra|]. intros φ ?.
    destruct t; [|ring]. destruct (φ <=? density i); [|lra]. unfold draw_density.
    destruct (φ <=? L); [rewrite Rmax_left by lra | rewrite Rmax_right by lra]; field; lra.
  - apply integral_flat with (c := 0); [lra|]. intros. destruct t; cases; lra.
  - unfold value. destruct t; lra.
Qed.

Theorem thm_4_7_finite_weight_proved : thm_4_7_finite_weight.
Proof.
  intros L U ε A HL Hε HA I P HI HP. pose proof (r_ge_1 L U HL).
  assert (mean : (1 - ε) * (earned P / r L U) <= ALG A I).
  { eapply (integral_le _ _ 0 U); [lra | | apply integral_scale, (mean_toll L U ε) | apply HA].
    - intros φ _. cbv beta. unfold Constant. rewrite E_threshold.
      pose proof (draw_earns_toll L U ε φ I P (proj1 HL) Hε HI HP).
      pose proof (draw_density_pos L U HL φ). nra.
    - assumption.
    - now destruct HP as [-> _].
    - apply Ω_weaken with ε; [lra | easy]. }
  replace (earned P) with (r L U / (1 - ε) * ((1 - ε) * (earned P / r L U))) by (field; lra).
  apply Rmult_le_compat_l; [apply le_div_iff|]; lra.
Qed.

Lemma randomized_ratio L U A : 0 < L <= U → is_ZCL_Randomized L U A → has_ratio L U (r L U) A.
Proof.
  intros HL HA c above. pose proof (r_ge_1 L U HL).
  assert (r L U / c * c = r L U) by (field; lra).
  assert (Hε : 0 < 1 - r L U / c < 1) by nra. exists (1 - r L U / c). split; [lra|].
  replace c with (r L U / (1 - (1 - r L U / c))) at 2 by (field; lra).
  now apply thm_4_7_finite_weight_proved.
Qed.

Theorem thm_4_7_proved : thm_4_7.
Proof.
  intros L U HL. split; [intros; now apply randomized_ratio|].
  intros ε A c Hε ratio. eapply no_ratio_below_r; eauto.
Qed.

(** * No window is fair *)

(** A constant price takes all of a flood that fits, or none of it. *)
Lemma constant_on_flood φ x w n : 0 < w → INR n * w <= 1 →
  used (run (λ _, φ) (flood x w n)) = if φ <=? x then INR n * w else 0.
Proof.
  intros Hw. induction n as [|n IH]; [unfold used; simpl; cases; lra|]. rewrite S_INR. intros.
  rewrite flood_last, run_last, used_cons, IH by lra. unfold accepts. simpl.
  destruct (φ <=? x); cases; lra.
Qed.

Section Unfair.
  Variables (L U ε a b w : R) (p : R → R) (A : algorithm).
  Hypothesis HL : 0 < L < U.
  Hypothesis HA : is_ZCL_Randomized L U A.
  Hypothesis fair : fair_with L U ε a b p A.
  Hypothesis Hw : 0 < w <= ε ∧ w <= 1.

  Let inside z := if a <=? z then if z <=? b then 1 else 0 else 0.

  (** Fairness to one L after a flood of x. The draws up to L have probability 1/r. They take the
      flood, and L too if it fits. The others refuse L, and take the flood only if x is U. *)
  Local Lemma fairness_after_flood x n : x = L ∨ x = U → INR n * w <= 1 →
    let low := 1 / r L U * inside (INR n * w + w) in
    let high := (1 - 1 / r L U) * inside ((if U <=? x then INR n * w else 0) + w) in
    low = p L * (low + high).
  Proof.
    intros Hx fits. destruct fair as (_ & ? & _ & same).
    assert (valid : ∀ ε', w <= ε' → Ω L U ε' (flood x w n ++ flood L w 1)).
    { intros. apply Ω_app. split; apply Ω_repeat; lra. }
    generalize (same _ _ (valid ε ltac:(lra))).
    rewrite !(randomized_sum L U ltac:(lra) A _ _ [L; U]); try (apply valid; lra);
      try (simpl; auto; lra).
    2, 3: intros i [->%repeat_spec | [<- | []]]%in_app_or; simpl; intuition.
    cbn [over_gaps]. rewrite draw_cdf_low, draw_cdf_high, !run_last by lra. simpl.
    rewrite !constant_on_flood by lra. unfold accepts, inside. simpl.
    destruct (L <=? x); [|lra]. destruct (L <=? L); [|lra]. destruct (U <=? L); [lra|].
    destruct (U <=? x); cases; lra.
  Qed.

  (** Let the (n + 1)th item end in the window, and the first only if the window starts at 0. *)
  Lemma floods_disagree m n : INR m * w = 1 → a <= INR n * w + w <= b → a = 0 ∨ w < a → False.
  Proof.
    intros whole ends start. pose proof fair as (? & ? & _). pose proof (pos_INR n).
    assert (0 < 1 / r L U < 1).
    { pose proof (r_gt_1 L U HL). assert (1 / r L U * r L U = 1) by (field; lra). nra. }
    (* After a flood of U, every draw is in the window. *)
    assert (after_U : p L = 1 / r L U).
    { generalize (fairness_after_flood U n ltac:(auto) ltac:(lra)). unfold inside.
      destruct (U <=? U); cases; lra. }
    destruct start.
    - (* After a knapsack of L, only the draws that refuse L are in it. *)
      generalize (fairness_after_flood L m ltac:(auto) ltac:(lra)). unfold inside.
      rewrite after_U. destruct (U <=? L); cases; try lra; nra.
    - (* After a shorter flood of L, only the draws that accept L are in it. *)
      generalize (fairness_after_flood L n ltac:(auto) ltac:(lra)). unfold inside.
      rewrite after_U. destruct (U <=? L); cases; try lra; nra.
  Qed.
End Unfair.

Lemma randomized_is_never_fair L U ε α A : 0 < L < U → 0 < ε → 0 < α →
  is_ZCL_Randomized L U A → ¬ CTIF L U ε α A.
Proof.
  intros HL Hε Hα HA (a & p & fair). pose proof fair as (? & ? & _).
  destruct (small_unit (Rmin (Rmin ε α) (if a =? 0 then 1 else a)))
    as (m & w & _ & [? [[? ?]%Rmin_Rgt_l start]%Rmin_Rgt_l] & whole).
  { repeat apply Rmin_pos; cases; lra. }
  destruct (round_up w m (a + α - w)) as ([|n] & _ & ends); try lra; [simpl in ends; lra|].
  rewrite S_INR in ends.
  apply (floods_disagree L U ε a (a + α) w p A) with m n; auto; destruct (a =? 0); lra.
Qed.

Theorem prop_4_8_refuted : ¬ prop_4_8.
Proof.
  intros (L & U & A & ? & HA & claim). destruct (claim (1 / 2)) as (ε & α & ? & ? & fair); [lra|].
  revert fair. apply randomized_is_never_fair; auto; lra.
Qed.

(** * Fairness per draw escapes Theorem 4.13 *)

Lemma r_below_fair_floor L U : 0 < L <= U → r L U <= 2 * sqrt (U / L) - 1.
Proof.
  intros ?%theta_ge_1. assert (root : 0 < sqrt (U / L)) by (apply sqrt_lt_R0; lra).
  unfold r. rewrite <- (sqrt_sqrt (U / L)) at 1 by lra. rewrite ln_mult by assumption.
  generalize (exp_ineq1_le (ln (sqrt (U / L)))). rewrite exp_ln by assumption. lra.
Qed.

(** ZCL-Randomized, ignoring the prediction, has consistency and robustness r. *)
Theorem thm_4_13a_per_draw_refuted : ¬ thm_4_13a_per_draw.
Proof.
  intros claim. assert (HL : 0 < 1 <= 2) by lra. destruct (randomized_exists 1 2 HL) as [A HA].
  apply (Rle_not_lt _ _ (r_below_fair_floor 1 2 HL)), (claim 1 2 1) with (A := λ _, A); try lra.
  - intros _. exists (draw_density 1 2), 2, Constant. split; [lra|]. split; [exact HA|].
    intros φ. split; [left; now apply draw_density_pos|].
    split; [apply threshold_deterministic | apply Constant_is_fair; lra].
  - exists (r 1 2). intros c (ε & ? & ratio)%(randomized_ratio 1 2 A HL HA).
    exists ε. split; auto. now intros _.
  - intros c (ε & ? & ratio)%(randomized_ratio 1 2 A HL HA).
    exists ε. split; auto. intros d I P [HI _]. now apply ratio.
Qed.
