(** LA-ECT's consistency is exactly min(2/γ, r/(1 - γ)). *)

From FairKnap.Proofs Require Import Basics Prices Packings Ratios Consistency.

(** * A few items of density d shut out a flood of L *)

Lemma two_floods_Ω L U ε d w k m : 0 < L < d → d <= U → 0 < w <= ε →
  Ω L U ε (flood d w k ++ flood L w m).
Proof. intros. apply Ω_app. split; apply Ω_repeat; lra. Qed.

(** If the items of density d weigh at least σ, then d is right for every optimum. *)
Lemma denser_flood_is_right L U σ d w k m : 0 < L < d → d <= U → 0 < σ <= INR k * w →
  INR m * w = 1 → (k <= m)%nat → right_for_all L U σ (flood d w k ++ flood L w m) d.
Proof.
  intros HL HU Hσ unit Hk P HP. assert (counts : (k <= m <= m)%nat) by lia.
  pose proof (two_floods_optimum L d w m m k _ unit counts (or_intror eq_refl) P HL HP) as count.
  apply le_INR in Hk. pose proof (pos_INR m). assert (0 < w) by nra.
  assert (INR k * w <= 1) by nra.
  assert (worth : earned P = L + (d - L) * (INR k * w)).
  { unfold earned. rewrite count. unfold value. cbn. apply (f_equal (Rmult L)) in unit. lra. }
  assert (0 < earned P <= d) by nra. split; [lra|]. unfold value_from.
  split; [|intros x Hx]; rewrite count; unfold value; cbn [density weight]; cases; nra.
Qed.

Lemma flood_used price x w k : 0 <= w → used (run price (flood x w k)) <= INR k * w.
Proof.
  intros Hw. induction k as [|k IH]; [cbn; lra|].
  rewrite flood_last, run_last, used_cons, S_INR. destruct (accepts _ _ _); cbn [weight]; lra.
Qed.

(** A price that is above x past e takes no x past e + w. *)
Lemma flood_is_shut_out price I x w e m : (∀ z, price z <= x → z <= e) →
  used (run price I) <= e + w → used (run price (I ++ flood x w m)) <= e + w.
Proof.
  intros dear start. induction m as [|m IH]; [cbn; now rewrite app_nil_r|].
  rewrite flood_last, app_assoc, run_last, used_cons.
  destruct (accepts _ _ _) eqn:answer; [apply accepts_true in answer as [_ ?%dear]|];
    cbn [weight]; lra.
Qed.

Lemma first_multiple_past e w m : 0 <= e < INR m * w → ∃ k, (k <= m)%nat ∧ e < INR k * w <= e + w.
Proof.
  induction m as [|m IH]; [cbn; lra|]. intros He. destruct (e <? INR m * w).
  - destruct IH as (k & ? & ?); [lra|]. exists k. auto.
  - exists (S m). rewrite S_INR in *. split; [easy | lra].
Qed.

(** The items of density d end just past e. LA-ECT earns about d·e, and the optimum at least L. *)
Lemma worst_right_prediction L U γ ε c d w m e : 0 < L < d → d <= U → 0 < γ <= 1 →
  0 < w <= ε → INR m * w = 1 → γ / 2 <= e < 1 → (1 - γ) / r L U <= e →
  consistent L U ε (right_for_all L U (γ / 2)) c (LA_ECT L U γ) → L <= c * (d * (e + w)).
Proof.
  intros HL HU Hγ Hw unit He flat kept.
  destruct (first_multiple_past e w m) as (k & Hk & past); [lra|].
  set (I := flood d w k ++ flood L w m).
  destruct (two_floods_packing L d w m m k I) as (P & HP & worth); auto.
  assert (ratio : earned P <= c * ALG (LA_ECT L U γ d) I).
  { apply kept; [split; [apply two_floods_Ω | apply denser_flood_is_right]|]; auto; lra. }
  unfold ALG, LA_ECT in ratio. rewrite E_threshold in ratio. set (h := run _ I) in *.
  assert (used h <= e + w).
  { apply flood_is_shut_out; [|pose proof (flood_used (la_ect_price L U γ d) d w k); lra].
    intros z Hz%la_ect_climbs; try lra. replace (L / L) with 1 in Hz by (field; lra).
    rewrite ln_1 in Hz. lra. }
  destruct (total_bounds L d ε h) as (? & ? & ?); [lra | |].
  { apply Ω_history with I; [apply two_floods_Ω; lra | apply run_items]. }
  assert (0 <= earned h <= d * (e + w)) by nra. assert (L <= c * earned h) by nra.
  assert (0 <= c) by nra. nra.
Qed.

(** Let d tend to L, and w to 0. *)
Lemma consistency_is_attained L U γ ε c e : 0 < L < U → 0 < γ <= 1 → 0 < ε →
  γ / 2 <= e < 1 → (1 - γ) / r L U <= e →
  consistent L U ε (right_for_all L U (γ / 2)) c (LA_ECT L U γ) → 1 <= c * e.
Proof.
  intros HLU Hγ Hε He flat kept.
  assert (near : ∀ t, 0 < t <= 1 → 1 <= c * e + t * (3 * c) ∧ 0 < c).
  { intros t Ht. destruct (small_unit (Rmin ε t)) as (m & w & _ & [? Hw] & unit);
      [apply Rmin_glb_lt; lra|].
    apply Rmin_Rgt in Hw. set (d := Rmin U (L * (1 + t))).
    assert (L < d) by (apply Rmin_glb_lt; nra). assert (d <= L * (1 + t)) by apply Rmin_r.
    assert (L <= c * (d * (e + w))).
    { apply (worst_right_prediction L U γ ε c d w m); auto; try lra. apply Rmin_l. }
    assert (0 < d * (e + w) <= L * (1 + t) * (e + t)) by nra. assert (0 < c) by nra.
    assert (d * (e + w) <= L * (e + 3 * t)) by (assert ((1 + t) * (e + t) <= e + 3 * t); nra).
    assert (L <= c * (L * (e + 3 * t))); nra. }
  destruct (near 1) as [_ Hc]; [lra|]. apply Rnot_lt_le. intros gap.
  set (t := Rmin 1 ((1 - c * e) / (4 * c))).
  assert (0 < t) by (apply Rmin_glb_lt, Rdiv_lt_0_compat; lra).
  assert (t * (4 * c) <= 1 - c * e) by (apply le_div_iff, Rmin_r; lra).
  destruct (near t); [split; [easy | apply Rmin_l] | lra].
Qed.

(** The upper bound is the better of Theorems 4.11 and 4.12. *)
Theorem thm_4_11_tight_proved : thm_4_11_tight.
Proof.
  intros L U γ HLU Hγ best. pose proof (r_gt_1 _ _ HLU). subst best. split.
  - unfold Rmax. destruct (_ <=? _) as [flat|].
    + assert (γ < 1) by (apply (le_div_iff (1 - γ)) in flat; nra).
      replace (1 / _) with (r L U / (1 - γ)) by (field; lra).
      intros c Hc. destruct (thm_4_12_proved L U γ) with (c' := c) as (ε & ? & kept); try lra.
      exists ε. split; [easy|]. intros d I P [HI _]. now apply kept.
    + replace (1 / _) with (2 / γ) by (field; lra). apply thm_4_11_proved; lra.
  - intros ε c Hε kept. set (e := Rmax _ _). assert (γ / 2 <= e) by apply Rmax_l.
    assert (e < 1) by (apply Rmax_lub_lt; [lra|]; apply Rmult_lt_reg_r with (r L U);
                       [|field_simplify]; lra).
    apply div_le_iff, (consistency_is_attained L U γ ε); auto; try lra. apply Rmax_r.
Qed.
