(** The ratio and the fair window of any price curve, in the limit of small weights. *)

From FairKnap.Proofs Require Import Basics Threshold Integrals Fairness.

(** * The ratio *)

(** The area under the price, or any function that starts at 0 and grows no faster. *)
Definition under_price L U (price area : R → R) := area 0 = 0 ∧ ∀ u v, 0 <= u <= v →
  (v <= 1 → area v - area u <= U * (v - u)) ∧
  (v < 1 → area v - area u <= clip L U (price v) * (v - u)).

Section Area.
Variables (L U : R) (price area : R → R).
Local Notation ψ z := (clip L U (price z)).
Hypothesis densities : 0 < L <= U.
Hypothesis rises : ∀ u v, 0 <= u <= v → v < 1 → ψ u <= ψ v.

Lemma integral_is_under_price :
  (∀ z, 0 <= z <= 1 → integral (λ t, ψ t) 0 z (area z)) → under_price L U price area.
Proof.
  intros is_area. split.
  { pose proof (is_area 0 ltac:(lra)) as empty.
    pose proof (integral_unique _ _ _ _ _ empty (integral_swap _ _ _ _ empty)). lra. }
  intros u v ?.
  assert (rectangle : ∀ M, v <= 1 → (∀ t, u < t < v → ψ t <= M) → area v - area u <= M * (v - u)).
  { intros. apply (integral_le (λ t, ψ t) (λ _, M) u v); auto using integral_const; [lra|].
    apply integral_eq with (- area u + area v); [|ring].
    apply integral_join with 0; [apply integral_swap|]; apply is_area; lra. }
  split; intros; apply rectangle; try lra; intros; [apply clip_range | apply rises]; lra.
Qed.

Hypothesis under : under_price L U price area.

(** The area under ψ delayed by ε, with L in the gap. *)
Definition delayed ε z := L * Rmin z ε + area (Rmax 0 (z - ε)).

(** An item that starts at z spans only delayed prices from before z. *)
Lemma delayed_is_potential ε : 0 < ε → potential L ε price (delayed ε).
Proof.
  intros Hε. destruct under as [start slow]. unfold delayed. split.
  { rewrite Rmin_left, Rmax_left, start; lra. }
  intros z w ? ? ?. pose proof (Rmax_l L (price z)). pose proof (Rmax_r L (price z)).
  set (M := Rmax L (price z)) in *.
  assert (ψ z <= M) by (generalize (clip_cases L U (price z)); cbv zeta; lra).
  assert (rectangle : ∀ u v, 0 <= u <= v → v <= z → area v - area u <= M * (v - u)).
  { intros u v ? ?. apply Rle_trans with (ψ v * (v - u)); [apply slow; lra|].
    apply Rmult_le_compat_r; generalize (rises v z); lra. }
  generalize (rectangle (Rmax 0 (z - ε)) (Rmax 0 (z + w - ε))).
  unfold Rmin, Rmax. cases; intros bound; specialize (bound ltac:(lra) ltac:(lra)); nra.
Qed.

(** The delay, and a further ε of capacity, cost at most 2εU. *)
Lemma delayed_is_close ε z v : 0 < ε → 0 <= z <= v → v <= 1 → v <= z + ε →
  area v - 2 * U * ε <= delayed ε z.
Proof.
  intros. unfold delayed. assert (0 <= Rmin z ε) by (apply Rmin_glb; lra).
  assert (0 <= Rmax 0 (z - ε) <= v ∧ v - Rmax 0 (z - ε) <= 2 * ε) by (unfold Rmax; cases; lra).
  assert (area v - area (Rmax 0 (z - ε)) <= U * (v - Rmax 0 (z - ε))); [|nra].
  apply under; lra.
Qed.

End Area.

(** Whatever covers a density is at least L/c, so a larger ratio makes up for a small loss. *)
Lemma loss_is_absorbed L U c c' : 0 < L <= U → 0 < c < c' →
  ∃ ε, 0 < ε ∧ ∀ x Y Y', L <= x <= c * Y → Y - 2 * U * ε <= Y' → x <= c' * Y'.
Proof.
  intros. set (ε := (c' - c) * L / (2 * U * (c * c'))). exists ε. split.
  { apply Rdiv_lt_0_compat; repeat apply Rmult_lt_0_compat; lra. }
  intros x Y Y' ? close. assert (2 * U * ε * (c * c') = (c' - c) * L) by (unfold ε; field; lra).
  apply (Rmult_le_compat_l (c * c')) in close; [|nra]. apply Rmult_le_reg_l with c; nra.
Qed.

(** The conditions of [general_ratio], without the integral. One ε serves every price. *)
Theorem covered_ratio L U s c : 0 < L <= U → 0 <= s <= L → 1 <= c →
  in_the_limit c (λ ε c', ∀ price area, let ψ z := clip L U (price z) in
    under_price L U price area → (∀ u v, 0 <= u <= v → v < 1 → ψ u <= ψ v) →
    (∀ z, 0 <= z < 1 → L < price z → ψ z <= c * (area z + s * (1 - z))) → U <= c * area 1 →
    competitive_with_salvage (Ω L U ε) s c' (threshold price)).
Proof.
  intros HL Hs Hc c' ?. destruct (loss_is_absorbed L U c c') as (ε & Hε & absorbed); try lra.
  exists ε. split; [easy|]. cbv zeta. intros price area under rises dear full.
  pose proof (λ z v, delayed_is_close L U price area HL under ε z v Hε) as close.
  apply potential_competitive with (delayed L area ε); auto; try lra.
  - now apply delayed_is_potential with U.
  - intros z ? ?. apply absorbed with (area 1); [lra|].
    assert (0 <= s * (1 - z)) by (apply Rmult_le_pos; lra). generalize (close z 1). lra.
  - intros z ? ? ?. apply absorbed with (area z + s * (1 - z)).
    + split; [apply clip_range | apply dear]; lra.
    + generalize (close z z). lra.
Qed.

Theorem general_ratio_proved : general_ratio.
Proof.
  intros L U s HL Hs. cbv zeta. split.
  - intros c price area (Hc & is_area & rises & dear & full) c' Hc'.
    destruct (covered_ratio L U s c HL Hs Hc c' Hc') as (ε & ? & bound). exists ε. split; [easy|].
    apply bound with area; auto using integral_is_under_price. lra.
  - split; [now apply theta_ge_1|]. rewrite clip_id by lra. repeat split; intros; try lra.
    + apply integral_eq with (L * (z - 0)); [apply integral_const | ring].
    + right. field. lra.
Qed.

(** * The window *)

(** An item that ends at least 2ε into the window starts inside it. *)
Theorem general_window_proved : general_window.
Proof.
  intros L U a α price HL Hα Ha level δ Hδ. exists (δ / 2). destruct (δ <? α).
  - exists (α - δ). repeat split; try lra. exists (a + δ). set (m := a + α / 2).
    apply same_answers_are_fair with (price m); try lra. intros z x ? ? ?.
    destruct (level z m), (level m z); try (unfold m; lra).
    generalize (clip_cases L U (price z) (proj2 HL)), (clip_cases L U (price m) (proj2 HL)).
    cbv zeta. lra.
  - exists 0. repeat split; try lra. exists 0. apply low_price_is_fair; intros; lra.
Qed.
