(** The steepest price of ratio c is max(L, c·area) throughout. A price that is never above
    max(L, c·area), and whose area ends at U/c or more, keeps its bound at weights up to ε. *)

From FairKnap.Proofs Require Import Basics Prices Curves Convex.

(** Grönwall's inequality: over n short steps F loses at most a factor exp(-(c + δ)h) in each. *)
Lemma at_most_exponential f F c a : 0 < c → slopes f F → (∀ z, a <= z → 0 <= f z <= c * F z) →
  ∀ u v, a <= u <= v → F v <= F u * exp (c * (v - u)).
Proof.
  intros Hc convex covered u v [Hu [Hv| <-]]; [|rewrite Rminus_diag_eq, Rmult_0_r, exp_0; lra].
  rewrite <- (Rplus_0_r c). apply (le_right_limit (λ δ, F u * exp ((c + δ) * (v - u)))); [reg|].
  intros δ Hδ. assert (0 < c * (c + δ) * (v - u)) by (repeat apply Rmult_lt_0_compat; lra).
  destruct (small_unit (δ / (c * (c + δ) * (v - u)))) as (n & w & _ & [? short] & whole).
  { now apply Rdiv_lt_0_compat. }
  apply Rlt_le, le_div_iff in short; [|easy]. set (h := w * (v - u)).
  assert (0 < h) by (unfold h; nra). assert (c * (c + δ) * h <= δ) by (unfold h; lra).
  assert (step : ∀ z, a <= z → F (z + h) <= F z * exp ((c + δ) * h)).
  { intros z Hz. pose proof (convex z (z + h)). pose proof (covered (z + h) ltac:(lra)).
    pose proof (covered z Hz). assert (0 <= F z ∧ 0 <= F (z + h)) as [? ?] by (split; nra).
    apply Rle_trans with (F z * (1 + (c + δ) * h)); [|now apply Rmult_le_compat_l, exp_ineq1_le].
    apply Rle_trans with (F (z + h) * ((1 - c * h) * (1 + (c + δ) * h))).
    - rewrite <- (Rmult_1_r (F (z + h))) at 1. apply Rmult_le_compat_l; nra.
    - rewrite <- Rmult_assoc. apply Rmult_le_compat_r; nra. }
  replace (v - u) with (INR n * h) by (unfold h; nra).
  replace v with (u + INR n * h) by (unfold h; nra). clear whole.
  induction n as [|n IH]; [simpl; rewrite Rmult_0_l, Rplus_0_r, Rmult_0_r, exp_0; lra|].
  pose proof (pos_INR n). rewrite S_INR, Rmult_plus_distr_r, Rmult_1_l, <- Rplus_assoc.
  rewrite Rmult_plus_distr_l, exp_plus, <- Rmult_assoc.
  eapply Rle_trans; [apply step; nra|]. apply Rmult_le_compat_r; [left; apply exp_pos | easy].
Qed.

(** STEEPEST of theory/jump_bounds.py. *)
Definition steepest L U c := Shape (1 / c) c (r L U / c).

Section Steepest.
Variables L U c : R.
Hypotheses (HL : 0 < L <= U) (Hc : 0 < c).
Local Notation s := (steepest L U c).
Local Notation f := (curve U s).
Local Notation A := (area L U s).

Lemma steepest_curve z : f z = through c (1 / c) L z.
Proof.
  unfold curve, through. simpl.
  replace (c * (z - 1 / c)) with (r L U - 1 + c * (z - r L U / c)) by (field; lra).
  rewrite exp_plus, theta_exp by easy. field. lra.
Qed.

Lemma steepest_well : well_shaped L U s.
Proof.
  unfold well_shaped. rewrite steepest_curve, through_at. simpl.
  repeat split; [apply Rdiv_lt_0_compat | apply div_mono, r_ge_1 | | | right; field]; lra.
Qed.

Lemma steepest_area ε z : 0 < ε → z <= 1 →
  delayed_area L ε (λ t, L * exp (c * t - 1)) z (shape_potential L U s ε z).
Proof.
  intros. apply shaped_area; auto using steepest_well. intros t _.
  rewrite <- smooth_level, steepest_curve; auto using steepest_well.
  - unfold through. do 3 f_equal. field. lra.
  - rewrite steepest_curve. apply through_at.
Qed.

Lemma steepest_is_tight t : 1 / c <= t → c * A t = f t.
Proof.
  intros. rewrite area_curved by easy. simpl. rewrite (steepest_curve (1 / c)), through_at.
  field. lra.
Qed.

Variables price F : R → R.
Hypotheses (convex : slopes price F) (start : F 0 = 0).
Hypothesis opens : ∀ z, z <= 1 / c → price z = L.
Hypothesis covered : ∀ z, L < price z → price z <= c * F z.

Let opening : 0 < 1 / c ∧ c * (1 / c) = 1.
Proof. split; [apply Rdiv_lt_0_compat | field]; lra. Qed.

Lemma price_from_L z : L <= price z.
Proof.
  rewrite <- (opens (Rmin z (1 / c))) by apply Rmin_r. apply (slopes_rise _ F), Rmin_l. easy.
Qed.

Lemma area_above_line z : L * z <= F z.
Proof. generalize (convex z 0). rewrite opens; lra. Qed.

Lemma area_on_opening z : z <= 1 / c → F z = L * z.
Proof. intros. generalize (convex 0 z), (area_above_line z). rewrite opens; lra. Qed.

(** Once the area has caught up with the steepest one, it was ahead at any distance before. *)
Lemma area_was_ahead t z : 1 / c <= t → f t <= c * F z →
  t <= z ∧ ∀ δ, 0 <= δ → A (t - δ) <= F (z - δ).
Proof.
  intros Ht ahead.
  assert (slow : ∀ u v, 1 / c <= u <= v → F v <= F u * exp (c * (v - u))).
  { apply (at_most_exponential price); auto. intros x ?. pose proof (price_from_L x).
    split; [lra|]. destruct (L <? price x); [auto|].
    pose proof (area_above_line x). assert (1 <= c * x) by nra. nra. }
  assert (t <= z).
  { apply Rnot_lt_le. intros ?. rewrite steepest_curve in ahead. revert ahead. apply Rlt_not_le.
    destruct (z <? 1 / c).
    - apply Rlt_le_trans with (through c (1 / c) L (1 / c)); [|apply through_rises; lra].
      rewrite through_at, area_on_opening by lra. assert (c * z < 1); nra.
    - apply Rle_lt_trans with (c * (F (1 / c) * exp (c * (z - 1 / c)))).
      + apply Rmult_le_compat_l, slow; lra.
      + rewrite area_on_opening by lra. replace (c * _) with (through c (1 / c) L z)
          by (unfold through; field; lra).
        apply Rmult_lt_compat_l, exp_increasing, Rmult_lt_compat_l; lra. }
  split; [easy|]. intros δ ?. destruct (t - δ <=? 1 / c).
  - rewrite area_flat by easy. pose proof (area_above_line (z - δ)). nra.
  - apply Rmult_le_reg_l with c; [easy|]. rewrite steepest_is_tight by lra.
    apply Rmult_le_reg_l with (exp (c * δ)); [apply exp_pos|].
    rewrite (curve_shift U s (t - δ)) in ahead. specialize (slow (z - δ) z ltac:(lra)).
    simpl in ahead. replace (t - (t - δ)) with δ in ahead by ring.
    replace (z - (z - δ)) with δ in slow by ring. nra.
Qed.

Hypotheses (top : price 1 <= U) (full : U <= c * F 1).

Lemma end_was_ahead : r L U / c <= 1 ∧ ∀ δ, 0 <= δ → A (r L U / c - δ) <= F (1 - δ).
Proof. apply area_was_ahead; [apply steepest_well | generalize (curve_end U s); simpl; lra]. Qed.

(** A price is compared with the point where the steepest curve has the same height. *)
Theorem steepest_bound ε : 0 < ε < 1 → let V := least_final_value L U s ε in 0 < V →
  competitive_with_salvage (Ω L U ε) 0 (U / V) (threshold price).
Proof.
  intros Hε V HV. pose proof steepest_well as well.
  apply convex_bound with F; auto using price_from_L; try lra;
    rewrite (area_on_opening (- ε)) by lra.
  - split; [easy|]. generalize (proj2 end_was_ahead (ε + ε)).
    unfold V, least_final_value, shape_potential, Rminus. simpl.
    rewrite Ropp_plus_distr, <- !Rplus_assoc. lra.
  - intros z Hz dear. set (t := 1 / c + ln (price z / L) / c).
    assert (height : f t = price z) by (rewrite steepest_curve; apply through_reaches; lra).
    assert (price z <= U) by (generalize (slopes_rise price F z 1 convex); lra).
    assert (1 / c <= t <= r L U / c).
    { unfold t. rewrite <- Rdiv_plus_distr. split; apply div_mono; auto; [apply r_ge_1; lra|].
      apply Rplus_le_compat_l, ln_mono. split; [apply Rdiv_lt_0_compat | apply div_mono]; lra. }
    destruct (area_was_ahead t z) as [_ ahead]; [easy | rewrite height; auto |].
    specialize (ahead ε ltac:(lra)).
    pose proof (curve_outgrows_potential L U s HL well ε (proj1 Hε) t (span s) ltac:(easy)) as last.
    rewrite curve_end, height in last.
    pose proof (potential_rises L U s HL well ε (proj1 Hε) (span s - ε) (span s)) as grows.
    specialize (grows ltac:(lra)). fold (least_final_value L U s ε) V in grows.
    unfold shape_potential at 2 in last.
    assert (V <= shape_potential L U s ε (span s)) by nra. nra.
Qed.

End Steepest.
