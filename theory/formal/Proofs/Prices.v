(** The shapes of the paper's price functions, and their parameters β, ℓ and κ.
    The library's [increasing] means non-decreasing. *)

From FairKnap.Proofs Require Import Basics.

Lemma div_le_iff x y c : 0 < c → x / c <= y ↔ x <= y * c.
Proof. intros. replace x with (x / c * c) at 2 by (field; lra). split; nra. Qed.

Lemma le_div_iff x y c : 0 < c → y <= x / c ↔ y * c <= x.
Proof. intros. replace x with (x / c * c) at 2 by (field; lra). split; nra. Qed.

Lemma div_mono x y c : 0 < c → x <= y → x / c <= y / c.
Proof. intros ?%Rinv_0_lt_compat ?. unfold Rdiv. nra. Qed.

Lemma div_increasing x y c : 0 < c → x < y → x / c < y / c.
Proof. intros ?%Rinv_0_lt_compat ?. unfold Rdiv. nra. Qed.

Lemma inv_r_range L U : 0 < L <= U → 0 < 1 / r L U <= 1.
Proof. intros ?%r_ge_1. split; [apply Rdiv_lt_0_compat | apply div_le_iff]; lra. Qed.

Lemma theta_exp L U : 0 < L <= U → exp (r L U - 1) = U / L.
Proof. intros ?%theta_ge_1. rewrite <- (exp_ln (U / L)) by lra. f_equal. unfold r. ring. Qed.

(** * ZCL's price *)

Section ZCL.
  Variables L U : R.
  Hypothesis densities : 0 < L <= U.

  Lemma Φ_pos z : 0 < Φ L U z.
  Proof. rewrite Φ_exp by easy. apply Rmult_lt_0_compat; [lra | apply exp_pos]. Qed.

  Lemma Φ_increasing x y : x < y → Φ L U x < Φ L U y.
  Proof.
    intros. pose proof (r_ge_1 L U densities). rewrite !Φ_exp by easy.
    apply Rmult_lt_compat_l, exp_increasing; nra.
  Qed.

  Lemma Φ_mono : increasing (Φ L U).
  Proof. intros x y [?| ->]; [left; now apply Φ_increasing | lra]. Qed.

  Lemma Φ_inverse d : 0 < d → Φ L U ((1 + ln (d / L)) / r L U) = d.
  Proof.
    intros. pose proof (r_ge_1 L U densities). rewrite Φ_exp by easy.
    replace (_ - 1) with (ln (d / L)) by (field; lra).
    rewrite exp_ln; [field | apply Rdiv_lt_0_compat]; lra.
  Qed.

  Lemma Φ_at_inv_r : Φ L U (1 / r L U) = L.
  Proof.
    pose proof (r_ge_1 L U densities). rewrite Φ_exp by easy.
    replace (_ - 1) with 0 by (field; lra). rewrite exp_0. ring.
  Qed.

  Lemma Φ_at_1 : Φ L U 1 = U.
  Proof. rewrite Φ_exp, Rmult_1_r, theta_exp by easy. field. lra. Qed.

  Lemma Φ_le_L z : z <= 1 / r L U → Φ L U z <= L.
  Proof. intros H%Φ_mono. now rewrite Φ_at_inv_r in H. Qed.

  Lemma Φ_gt_L z : 1 / r L U < z → L < Φ L U z.
  Proof. intros H%Φ_increasing. now rewrite Φ_at_inv_r in H. Qed.

  Lemma Φ_le_U z : z <= 1 → Φ L U z <= U.
  Proof. intros H%Φ_mono. now rewrite Φ_at_1 in H. Qed.
End ZCL.

(** * The baseline's price *)

Section Baseline.
  Variables L U α : R.
  Hypothesis densities : 0 < L <= U.

  Lemma baseline_price_at_1 z : baseline_price L U 1 z = L.
  Proof. unfold baseline_price. cases; lra. Qed.

  Lemma baseline_r_gt_1 : 1 / r L U <= α < 1 → 1 < r L U.
  Proof. pose proof (r_ge_1 L U densities). intros [?%div_le_iff ?]; nra. Qed.

  Lemma baseline_span : 1 / r L U <= α < 1 → 1 - ℓ L U α = (1 - α) * r L U / (r L U - 1).
  Proof.
    intros H. pose proof (baseline_r_gt_1 H). unfold ℓ, r in *. cases; [lra | field; lra].
  Qed.

  (** The price is the exponential through (α, L) and (1, U). *)
  Lemma baseline_price_exp z : 1 / r L U <= α < 1 →
    baseline_price L U α z = L * exp ((r L U - 1) / (1 - α) * (z - α)).
  Proof.
    intros H. pose proof (baseline_r_gt_1 H). unfold baseline_price. cases; [lra|].
    replace (z - ℓ L U α) with (z - 1 + (1 - ℓ L U α)) by ring.
    rewrite Φ_exp, baseline_span by easy. do 2 f_equal. field. lra.
  Qed.

  Lemma baseline_price_mono : 1 / r L U <= α <= 1 → increasing (baseline_price L U α).
  Proof.
    intros [low [high| ->]] x y ?; [|rewrite !baseline_price_at_1; lra].
    pose proof (baseline_r_gt_1 (conj low high)). rewrite !baseline_price_exp by easy.
    assert (0 < (r L U - 1) / (1 - α)) by (apply Rdiv_lt_0_compat; lra).
    apply Rmult_le_compat_l, exp_mono; nra.
  Qed.

  Lemma baseline_price_le_L z : 1 / r L U <= α <= 1 → z <= α → baseline_price L U α z <= L.
  Proof.
    intros H Hz%(baseline_price_mono H). apply (Rle_trans _ _ _ Hz).
    destruct H as [? [?| ->]]; [|rewrite baseline_price_at_1; lra].
    rewrite baseline_price_exp, (Rminus_diag_eq α α), Rmult_0_r, exp_0 by easy. lra.
  Qed.
End Baseline.

(** * β and ECT's price *)

Section ECT.
  Variables L U α : R.
  Hypothesis densities : 0 < L <= U.

  Lemma β_pos β : 0 < α → is_β L U α β → 0 < β.
  Proof.
    unfold is_β. intros. pose proof (theta_ge_1 L U densities).
    pose proof (exp_pos (β * (1 - α))). assert (0 < α * β); nra.
  Qed.

  (** The left side of β's equation rises strictly, from 0 at 0 to θ or more at θ/α. *)
  Lemma β_unique β β' : 0 < α <= 1 → is_β L U α β → is_β L U α β' → β = β'.
  Proof.
    intros [Hα ?].
    assert (never_less : ∀ x y, is_β L U α x → is_β L U α y → ¬ x < y).
    { intros x y Hx Hy ?. pose proof (β_pos x Hα Hx). unfold is_β in *.
      pose proof (exp_pos (x * (1 - α))).
      assert (exp (x * (1 - α)) <= exp (y * (1 - α))) by (apply exp_mono; nra).
      assert (0 < α * x < α * y) by nra. nra. }
    intros. apply Rle_antisym; apply Rnot_lt_le; auto.
  Qed.

  Lemma β_exists : 0 < α <= 1 → ∃ β, is_β L U α β.
  Proof.
    intros. pose proof (theta_ge_1 L U densities). unfold is_β. set (θ := U / L) in *.
    assert (0 < θ / α) by (apply Rdiv_lt_0_compat; lra).
    destruct (IVT_cor (λ β, α * β * exp (β * (1 - α)) - θ) 0 (θ / α)) as (β & _ & ?).
    - reg.
    - lra.
    - replace (α * (θ / α)) with θ by (field; lra).
      assert (1 <= exp (θ / α * (1 - α))) by (rewrite <- exp_0 at 1; apply exp_mono; nra).
      assert (0 <= θ * exp (θ / α * (1 - α)) - θ); nra.
    - exists β. lra.
  Qed.

  (** From αβ ≤ exp(αβ - 1) follows θ ≤ exp(β - 1). *)
  Lemma β_ge_r β : is_β L U α β → r L U <= β.
  Proof.
    unfold is_β. rewrite <- theta_exp by easy. intros. apply Rnot_lt_le. intros less.
    pose proof (exp_ineq1_le (α * β - 1)). pose proof (exp_pos (β * (1 - α))).
    assert (exp (α * β - 1) * exp (β * (1 - α)) < exp (r L U - 1)); [|nra].
    rewrite <- exp_plus. apply exp_increasing. lra.
  Qed.

  Lemma αβ_ge_1 β : 1 / r L U <= α → is_β L U α β → 1 <= α * β.
  Proof.
    pose proof (r_ge_1 L U densities). pose proof (inv_r_range L U densities).
    intros Hα ?%β_ge_r. assert (1 <= α * r L U) by (apply div_le_iff; lra). nra.
  Qed.

  (** At α the price jumps from L to αβL. *)
  Lemma ect_jump β : is_β L U α β → U * exp (β * (α - 1)) = α * β * L.
  Proof.
    unfold is_β. intros H. replace U with (U / L * L) by (field; lra). rewrite <- H.
    replace (β * (α - 1)) with (- (β * (1 - α))) by ring. rewrite exp_Ropp.
    field. apply exp_neq_0.
  Qed.

  Lemma ect_price_flat β z : z <= α → ect_price L U α β z = L.
  Proof. unfold ect_price. cases; lra. Qed.
End ECT.

(** * κ and LA-ECT's price *)

Section LA_ECT.
  Variables L U γ d : R.
  Hypothesis densities : 0 < L <= U.

  Lemma κ_range : γ <= 1 → 0 <= (1 - γ) / r L U ∧ (1 - γ) / r L U <= κ L U γ d <= 1 - γ.
  Proof.
    intros. pose proof (r_ge_1 L U densities). pose proof (clip_range L U d (proj2 densities)).
    assert (1 <= clip L U d / L) by (apply theta_ge_1; lra).
    assert (1 <= 1 + ln (clip L U d / L)) by (apply r_ge_1; lra).
    assert (ln (clip L U d / L) <= ln (U / L)) by (apply ln_mono; split; [|apply div_mono]; lra).
    repeat split; [apply le_div_iff | apply div_mono | apply div_le_iff]; unfold r in *; nra.
  Qed.

  Lemma Φ_at_κ : γ < 1 → Φ L U (κ L U γ d / (1 - γ)) = clip L U d.
  Proof.
    intros. pose proof (r_ge_1 L U densities). pose proof (clip_range L U d (proj2 densities)).
    rewrite <- (Φ_inverse L U densities (clip L U d)) by lra. f_equal. unfold κ. field. lra.
  Qed.

  Lemma la_ect_price_at_1 z : la_ect_price L U 1 d z = clip L U d.
  Proof. unfold la_ect_price. cases; lra. Qed.

  (** The utilization, less the part of the plateau that lies below it. *)
  Definition off_plateau z := Rmax (Rmin z (κ L U γ d)) (z - γ).

  (** The price is ZCL's, squeezed into a length 1 - γ, with the plateau let in. *)
  Lemma la_ect_price_Φ z : 0 <= γ < 1 → la_ect_price L U γ d z = Φ L U (off_plateau z / (1 - γ)).
  Proof.
    intros. unfold la_ect_price, off_plateau, Rmin. rewrite <- Φ_at_κ by lra.
    destruct (z <=? κ L U γ d); unfold Rmax; cases; try lra; do 2 f_equal; lra.
  Qed.

  Lemma la_ect_price_mono : 0 <= γ <= 1 → increasing (la_ect_price L U γ d).
  Proof.
    intros [? [?| ->]] x y ?; [|unfold la_ect_price; cases; lra].
    rewrite !la_ect_price_Φ by easy. apply Φ_mono, div_mono; try lra.
    unfold off_plateau, Rmin. destruct (x <=? _), (y <=? _); unfold Rmax; cases; lra.
  Qed.

  Lemma la_ect_price_before z : γ < 1 → z <= κ L U γ d →
    la_ect_price L U γ d z = Φ L U (z / (1 - γ)).
  Proof. unfold la_ect_price. cases; lra. Qed.

  Lemma la_ect_price_plateau z : γ <= 1 → κ L U γ d <= z <= κ L U γ d + γ →
    la_ect_price L U γ d z = clip L U d.
  Proof.
    intros. unfold la_ect_price. cases; try easy; rewrite <- Φ_at_κ by lra; do 2 f_equal; lra.
  Qed.

  Lemma la_ect_price_after z : 0 <= γ < 1 → κ L U γ d + γ <= z →
    la_ect_price L U γ d z = Φ L U ((z - γ) / (1 - γ)).
  Proof. intros. unfold la_ect_price. cases; try lra. do 2 f_equal. lra. Qed.

  Lemma la_ect_price_lt_d z : γ < 1 → z < κ L U γ d → la_ect_price L U γ d z < clip L U d.
  Proof.
    intros. rewrite la_ect_price_before, <- Φ_at_κ by lra.
    apply Φ_increasing, div_increasing; lra.
  Qed.

  Lemma la_ect_price_gt_d z : 0 <= γ < 1 → κ L U γ d + γ < z → clip L U d < la_ect_price L U γ d z.
  Proof.
    intros. rewrite la_ect_price_after, <- Φ_at_κ by lra.
    apply Φ_increasing, div_increasing; lra.
  Qed.

  Lemma la_ect_price_le_d z : 0 <= γ <= 1 → z <= κ L U γ d + γ →
    la_ect_price L U γ d z <= clip L U d.
  Proof.
    intros. rewrite <- (la_ect_price_plateau (κ L U γ d + γ)) by lra. now apply la_ect_price_mono.
  Qed.

  Lemma la_ect_price_le_L z : γ < 1 → z <= (1 - γ) / r L U → la_ect_price L U γ d z <= L.
  Proof.
    intros. pose proof κ_range. rewrite la_ect_price_before by lra.
    apply Φ_le_L, div_le_iff; lra.
  Qed.

  Lemma la_ect_price_le_U z : 0 <= γ <= 1 → z <= 1 → la_ect_price L U γ d z <= U.
  Proof.
    intros. pose proof κ_range. pose proof (clip_range L U d (proj2 densities)).
    destruct (z <=? κ L U γ d + γ); [pose proof (la_ect_price_le_d z); lra|].
    assert (γ < 1) by lra. rewrite la_ect_price_after by lra. apply Φ_le_U, div_le_iff; lra.
  Qed.
End LA_ECT.
