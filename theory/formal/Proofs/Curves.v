(** The one shape that all of the paper's prices share: flat at L, then exponential up to U.
    The definitions are those of theory/shapes.py. *)

From FairKnap.Proofs Require Import Basics Threshold Integrals.

(** L up to [flat], then growing at [rate] so as to reach U at [span]. It may jump at [flat]. *)
Record shape := Shape { flat : R; rate : R; span : R }.

Section Definitions.
Variables (L U : R) (s : shape).

Definition curve t := U * exp (rate s * (t - span s)).
Definition shape_level t := if t <=? flat s then L else curve t.

(** The integral of the level from 0 to t. *)
Definition area t := L * Rmin t (flat s) + (curve (Rmax t (flat s)) - curve (flat s)) / rate s.

(** What a run has earned at least, as each item pays the price of up to ε earlier. *)
Definition shape_potential ε t := area (t - ε) + ε * L.

(** The potential where an item may first fail to fit. The ratio is at most U over this. *)
Definition least_final_value ε := shape_potential ε (span s - ε).

(** The curve leaves the flat part at L or above, but no faster than its area can pay for. *)
Definition well_shaped :=
  0 < flat s <= span s ∧ 0 < rate s ∧ L <= curve (flat s) <= rate s * flat s * L.

(** T is the utilization with any plateaus cut out. Together they are 1 - span long. *)
Definition cuts_plateaus (T : R → R) :=
  T 0 = 0 ∧ T 1 = span s ∧ ∀ u v, u <= v → 0 <= T v - T u <= v - u.

Definition has_shape (T price : R → R) :=
  ∀ z, 0 <= z <= 1 → Rmax L (price z) = shape_level (T z).

End Definitions.

Lemma no_plateau s : span s = 1 → cuts_plateaus s (λ z, z).
Proof. repeat split; lra. Qed.

Section Curve.
Variables (L U : R) (s : shape).
Hypothesis densities : 0 < L <= U.
Hypothesis well : well_shaped L U s.

Local Notation a := (flat s).
Local Notation k := (rate s).
Local Notation B := (span s).
Local Notation f := (curve U s).
Local Notation ψ := (shape_level L U s).
Local Notation F := (area L U s).

(** * The curve and the area under it *)

Lemma curve_positive t : 0 < f t.
Proof. apply Rmult_lt_0_compat; [lra | apply exp_pos]. Qed.

Lemma curve_end : f B = U.
Proof. unfold curve. rewrite Rminus_diag_eq, Rmult_0_r, exp_0; lra. Qed.

Lemma curve_shift u v : f v = exp (k * (v - u)) * f u.
Proof.
  unfold curve. replace (k * (v - B)) with (k * (v - u) + k * (u - B)) by ring.
  rewrite exp_plus. ring.
Qed.

Lemma curve_above_tangent u v : k * (v - u) * f u <= f v - f u.
Proof.
  rewrite (curve_shift u v). pose proof (exp_ineq1_le (k * (v - u))).
  pose proof (curve_positive u). nra.
Qed.

Lemma curve_rises u v : u <= v → f u <= f v.
Proof.
  intros. destruct well as (_ & ? & _). apply Rmult_le_compat_l; [lra|]. apply exp_mono. nra.
Qed.

(** A curve that passes L at the end of the flat part needs no jump. *)
Lemma smooth_level t : f a = L → Rmax L (f t) = ψ t.
Proof.
  intros start. pose proof (curve_rises t a). pose proof (curve_rises a t).
  unfold shape_level, Rmax. cases; lra.
Qed.

Lemma shape_level_rises u v : u <= v → L <= ψ u <= ψ v.
Proof.
  intros. destruct well as (_ & _ & ?). pose proof (curve_rises a u). pose proof (curve_rises a v).
  pose proof (curve_rises u v). unfold shape_level. cases; lra.
Qed.

Lemma shape_level_top t : t <= B → ψ t <= U.
Proof. intros H%curve_rises. rewrite curve_end in H. unfold shape_level. cases; lra. Qed.

Lemma area_flat t : t <= a → F t = L * t.
Proof. intros. unfold area. rewrite Rmin_left, Rmax_right by lra. lra. Qed.

Lemma area_curved t : a <= t → F t = L * a + (f t - f a) / k.
Proof. intros. unfold area. now rewrite Rmin_right, Rmax_left by lra. Qed.

Lemma whole_area : F B = L * a + (U - f a) / k.
Proof. rewrite area_curved, curve_end; [reflexivity | apply well]. Qed.

Lemma area_between_rectangles u v : u <= v → (v - u) * ψ u <= F v - F u <= (v - u) * ψ v.
Proof.
  intros. destruct well as (_ & ? & ?).
  assert (curved : ∀ x y, (y - x) * f x <= (f y - f x) / k <= (y - x) * f y).
  { intros x y. pose proof (curve_above_tangent x y). pose proof (curve_above_tangent y x).
    split; apply Rmult_le_reg_r with k; auto; field_simplify; lra. }
  unfold shape_level. cases; try lra.
  - rewrite !area_flat; lra.
  - rewrite (area_flat u), area_curved by lra. pose proof (curved a v).
    assert (f a <= f v) by (apply curve_rises; lra). nra.
  - rewrite !area_curved by lra. pose proof (curved u v). lra.
Qed.

(** * The potential *)

Variable ε : R.
Hypothesis weights : 0 < ε.
Local Notation G := (shape_potential L U s ε).
Local Notation V := (least_final_value L U s ε).

Lemma potential_flat t : t <= a + ε → G t = L * t.
Proof. intros. unfold shape_potential. rewrite area_flat; lra. Qed.

Lemma potential_curved t : a + ε <= t → G t = L * (a + ε) + (f (t - ε) - f a) / k.
Proof. intros. unfold shape_potential. rewrite area_curved; lra. Qed.

Lemma potential_rises u v : u <= v → L * (v - u) <= G v - G u.
Proof.
  intros. unfold shape_potential. pose proof (area_between_rectangles (u - ε) (v - ε)).
  assert (L <= ψ (u - ε)) by (apply (shape_level_rises _ v); lra). nra.
Qed.

Lemma potential_above_line t : 0 <= t → L * t <= G t.
Proof. intros H%potential_rises. destruct well. rewrite (potential_flat 0) in H; lra. Qed.

Lemma least_final_value_positive : ε < B → 0 < V.
Proof. intros. pose proof (potential_above_line (B - ε)). unfold least_final_value. nra. Qed.

(** The last 2ε of the area is worth at most 2ε·U. *)
Lemma least_final_value_near : F B - 2 * ε * U <= V.
Proof.
  unfold least_final_value, shape_potential. pose proof (shape_level_top B (Rle_refl _)).
  destruct (area_between_rectangles (B - ε - ε) B); nra.
Qed.

(** G is the integral that the statements speak of. *)
Theorem shaped_area price z : has_shape L U s (λ z, z) price → z <= 1 →
  delayed_area L ε price z (G z).
Proof.
  intros posted Hz. destruct well as (? & ? & _). unfold delayed_area.
  set (g := λ t, Rmax L (price (Rmax 0 (t - ε)))).
  assert (level : ∀ t, t <= 1 → g t = ψ (t - ε)).
  { intros t ?. unfold g. rewrite posted; unfold Rmax; destruct (0 <=? t - ε); try lra.
    unfold shape_level. cases; lra. }
  assert (straight : ∀ u v, u <= v <= 1 → v <= a + ε → integral g u v (L * (v - u))).
  { intros. apply integral_flat; [lra|]. intros. rewrite level by lra.
    unfold shape_level. cases; lra. }
  destruct (Rle_dec z (a + ε)).
  - rewrite potential_flat by lra. destruct (Rle_dec 0 z); eapply integral_eq.
    + apply straight; lra.
    + ring.
    + apply integral_swap, straight; lra.
    + ring.
  - eapply integral_eq; [apply integral_join with (a + ε); [apply straight; lra|]|].
    + apply integral_ext with (λ t, U * exp (k * (t - (B + ε)))); [lra | |].
      * intros t ?. rewrite level by lra. unfold shape_level, curve. cases; [lra|].
        do 2 f_equal. ring.
      * apply integral_scale, integral_exp; lra.
    + rewrite potential_curved by lra. unfold curve.
      replace (a + ε - (B + ε)) with (a - B) by ring.
      replace (z - (B + ε)) with (z - ε - B) by ring. field. lra.
Qed.

(** G/f falls, so the worst point is the last. *)
Lemma curve_outgrows_potential u v : a <= u <= v → G v * f u <= G u * f v.
Proof.
  destruct well as (? & ? & ?).
  (* Up to a + ε, G is straight, and k·a ≥ 1. *)
  assert (early : ∀ x y, a <= x <= y → y <= a + ε → G y * f x <= G x * f y).
  { intros x y ? ?. rewrite !potential_flat by lra. pose proof (curve_above_tangent x y).
    pose proof (curve_positive x). assert (1 <= k * a) by nra. assert (1 <= k * x) by nra.
    assert (0 <= (y - x) * f x) by nra. enough (y * f x <= x * f y) by nra. nra. }
  (* From there on, G is a constant that is not negative, plus a multiple of the curve. *)
  assert (late : ∀ x y, a + ε <= x <= y → G y * f x <= G x * f y).
  { intros x y ?. set (rest := L * (a + ε) - f a / k).
    assert (0 <= rest).
    { apply Rmult_le_reg_r with k; auto. unfold rest. field_simplify; [|lra].
      assert (0 < L * k) by nra. nra. }
    assert (bent : ∀ t, a + ε <= t → G t = rest + exp (k * - ε) / k * f t).
    { intros t ?. unfold rest. rewrite potential_curved, (curve_shift t) by lra.
      replace (t - ε - t) with (- ε) by ring. field. lra. }
    rewrite !bent by lra. assert (f x <= f y) by (apply curve_rises; lra). nra. }
  intros. destruct (Rle_dec v (a + ε)); [now apply early|].
  destruct (Rle_dec (a + ε) u); [apply late; lra|].
  assert (G (a + ε) * f u <= G u * f (a + ε)) by (apply early; lra).
  assert (G v * f (a + ε) <= G (a + ε) * f v) by (apply late; lra).
  pose proof (curve_positive u). pose proof (curve_positive v).
  apply Rmult_le_reg_r with (f (a + ε)); [apply curve_positive | nra].
Qed.

(** * The ratio *)

Variables T price : R → R.
Hypothesis cut : cuts_plateaus s T.
Hypothesis posted : has_shape L U s T price.

(** An item pays at least the level of ε before its end. *)
Lemma shaped_potential : potential L ε price (λ z, G (T z)).
Proof.
  destruct cut as (start & _ & slower). split.
  - destruct well. rewrite start, potential_flat; lra.
  - intros z w ? ? ?. rewrite posted by lra. unfold shape_potential.
    destruct (slower z (z + w)); [lra|].
    destruct (area_between_rectangles (T z - ε) (T (z + w) - ε)) as [_ ?]; [lra|].
    destruct (shape_level_rises (T (z + w) - ε) (T z)); [lra|]. nra.
Qed.

(** The bound at weights up to ε, against a selection that fills n knapsacks. *)
Theorem shaped_bound n P : 1 <= n → Ω L U ε (map fst P) → used P <= n →
  V * earned P <= n * U * earned (run price (map fst P)).
Proof.
  intros Hn HI fits. destruct cut as (start & finish & slower). destruct well as (? & _).
  destruct (Rle_dec V 0).
  { pose proof (total_bounds L U ε P (proj1 densities) HI).
    pose proof (ALG_nonneg L U ε (threshold price) _ (proj1 densities) HI) as positive.
    unfold ALG in positive. rewrite E_threshold in positive.
    assert (0 <= earned P) by nra. assert (0 < n * U) by nra. nra. }
  (* V is at most U, so the ratio U/V is at least 1. *)
  assert (B <= 1) by (pose proof (slower 0 1); lra).
  assert (V <= U).
  { unfold least_final_value in *. destruct (Rle_dec (B - ε) 0); [rewrite potential_flat; nra|].
    destruct (area_between_rectangles (0 - ε) (B - ε - ε)) as [_ top]; [lra|].
    rewrite (area_flat (0 - ε)) in top by lra. unfold shape_potential.
    assert (ψ (B - ε - ε) <= U) by (apply shape_level_top; lra). nra. }
  set (c := U / V). assert (covers : c * V = U) by (unfold c; field; lra).
  assert (1 <= c) by nra.
  assert (reached : ∀ t, B - ε <= t → U <= c * G t).
  { intros t Ht. pose proof (potential_rises _ _ Ht). unfold least_final_value in *.
    assert (G (B - ε) <= G t) by nra. nra. }
  enough (earned P <= n * c * earned (run price (map fst P))) by (rewrite <- covers at 2; nra).
  apply (threshold_bound L U ε price _ shaped_potential); auto.
  - intros u v ? ?. rewrite !posted by lra. apply shape_level_rises. pose proof (slower u v). lra.
  - intros z ? ?. apply reached. pose proof (slower z 1). lra.
  - intros z Hz _ dear. pose proof (posted z Hz) as level. rewrite Rmax_right in level by lra.
    destruct (Rle_dec (B - ε) (T z)) as [late%reached|].
    + pose proof (slower z 1). pose proof (shape_level_top (T z)). lra.
    + revert level. unfold shape_level. cases; [lra | intros ->].
      assert (V * f (T z) <= G (T z) * f (B - ε)) by (apply curve_outgrows_potential; lra).
      assert (f (B - ε) <= U) by (rewrite <- curve_end at 2; apply curve_rises; lra).
      assert (0 <= G (T z)) by (pose proof (potential_above_line (T z)); nra).
      apply Rmult_le_reg_l with V; [lra|].
      replace (V * (c * G (T z))) with (G (T z) * (c * V)) by ring. rewrite covers. nra.
Qed.

Corollary shaped_competitive : 0 < V → competitive (Ω L U ε) (U / V) (threshold price).
Proof.
  intros. apply threshold_competitive. intros P HI fits.
  pose proof (shaped_bound 1 P (Rle_refl _) HI fits).
  apply Rmult_le_reg_l with V; [lra|]. field_simplify; lra.
Qed.

(** The same bound in terms of the limit c, which is U over the whole area. *)
Corollary shaped_bound_near c n P : 0 < c → c * F B = U →
  1 <= n → Ω L U ε (map fst P) → used P <= n →
  (1 - 2 * c * ε) * earned P <= n * c * earned (run price (map fst P)).
Proof.
  intros Hc whole Hn HI fits. pose proof (shaped_bound n P Hn HI fits).
  pose proof least_final_value_near. pose proof (total_bounds L U ε P (proj1 densities) HI).
  assert (0 <= earned P) by nra. assert ((1 - 2 * c * ε) * U <= c * V) by nra.
  apply Rmult_le_reg_l with U; [lra | nra].
Qed.

End Curve.

(** In the limit the ratio is U over the whole area. One ε serves every price of the shape. *)
Theorem shaped_limit L U s c : 0 < L <= U → well_shaped L U s → 0 < c →
  c * area L U s (span s) = U →
  in_the_limit c (λ ε c', ∀ T price, cuts_plateaus s T → has_shape L U s T price →
    competitive (Ω L U ε) c' (threshold price)).
Proof.
  intros HL well Hc whole c' Hc'. set (ε := (c' - c) / (2 * c * c')).
  assert (Hε : 0 < ε) by (apply Rdiv_lt_0_compat; nra).
  exists ε. split; auto. intros T price cut posted. apply threshold_competitive. intros P HI fits.
  pose proof (shaped_bound_near L U s HL well ε Hε T price cut posted c 1 P Hc whole
    (Rle_refl _) HI fits) as bound.
  replace (1 - 2 * c * ε) with (c / c') in bound by (unfold ε; field; lra).
  apply Rmult_le_reg_l with (c / c'); [apply Rdiv_lt_0_compat; lra|].
  eapply Rle_trans; [exact bound|]. right. field. lra.
Qed.
