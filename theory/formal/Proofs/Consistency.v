(** LA-ECT with a prediction that is right (Theorem 4.11), for any quantile. *)

From FairKnap.Proofs Require Import Basics Prices NotEmpty.

(** * What a right prediction says about the optimum *)

Definition value_upto d := total (λ i, if density i <=? d then value i else 0).
Definition weight_upto d := total (λ i, if density i <=? d then weight i else 0).

Lemma value_upto_le L U ε d P : Ω L U ε (map fst P) → value_upto d P <= d * weight_upto d P.
Proof.
  intros HP. unfold weight_upto. rewrite <- total_scale. apply total_le.
  intros i Hi%HP. unfold value. cases; nra.
Qed.

Lemma gap_above d (I : instance) : ∃ x, d < x ∧ ∀ i, In i I → density i <= d ∨ x <= density i.
Proof.
  induction I as [|j I (x & Hx & gap)]; [exists (d + 1); split; [lra | intros ? []]|].
  destruct (Rle_dec (density j) d), (Rle_dec x (density j));
    [exists x.. | exists (density j)]; (split; [lra|]); intros i [<- | ?%gap]; lra.
Qed.

(** Above d there lies at most the share σ of the value, even past U. *)
Lemma little_above L U ε σ P d x : 0 < L → 0 <= σ → Ω L U ε (map fst P) →
  critical L U σ P d → d < x → value_from x P <= σ * earned P.
Proof.
  intros HL Hσ HP (_ & _ & above) Hx.
  destruct (Rle_dec x U); [left; now apply Rnot_le_lt, above|].
  pose proof (total_bounds _ _ _ _ HL HP).
  apply Rle_trans with (0 * earned P); [|apply Rmult_le_compat_r; nra].
  unfold earned. rewrite <- total_scale. apply total_le. intros i Hi%HP. cases; lra.
Qed.

(** So the rest lies at densities up to d. *)
Lemma much_below L U ε σ P d : 0 < L → 0 <= σ → Ω L U ε (map fst P) →
  critical L U σ P d → (1 - σ) * earned P <= d * weight_upto d P.
Proof.
  intros HL Hσ HP Hd. destruct (gap_above d (map fst P)) as (x & Hx & gap).
  pose proof (little_above _ _ _ _ _ _ x HL Hσ HP Hd Hx). pose proof (value_upto_le _ _ _ d _ HP).
  enough (earned P <= value_upto d P + value_from x P) by lra.
  unfold value_upto, value_from. rewrite <- total_plus. apply total_le.
  intros i Hi%gap. cases; lra.
Qed.

Lemma optimum_is_small L U ε σ P d : 0 < L → 0 <= σ → Ω L U ε (map fst P) → used P <= 1 →
  critical L U σ P d → (1 - σ) * earned P <= d.
Proof.
  intros HL Hσ HP fits Hd. pose proof (much_below _ _ _ _ _ _ HL Hσ HP Hd). destruct Hd as [? _].
  enough (weight_upto d P <= used P) by nra. apply total_le. intros i Hi%HP. cases; lra.
Qed.

(** * Runs of a price that climbs like L·exp(z/s - 1) until it is d, and stays there up to e *)

Section Plateau.
  Variables (L U ε d s e : R) (price : R → R).
  Hypotheses (HL : 0 < L) (Hε : 0 <= ε) (Hs : 0 <= s) (Hd : L <= d) (He : e <= 1).
  Hypothesis climbs : ∀ z y, L <= y < d → price z <= y → z <= s * (1 + ln (y / L)).
  Hypothesis stays : ∀ z, 0 <= z <= e → price z <= d.

  (** The area under the price is convex. This is its tangent of slope x. *)
  Let tangent x t := x * (t - s * ln (x / L)).

  Lemma flatter_tangent_is_higher x y t :
    L <= y <= x → t <= s * (1 + ln (y / L)) → tangent x t <= tangent y t.
  Proof.
    intros Hy Ht. unfold tangent. set (lx := ln (x / L)). set (ly := ln (y / L)) in *.
    assert (concave : x * (1 + (ly - lx)) <= y).
    { replace y with (x * exp (ly - lx)).
      - apply Rmult_le_compat_l; [lra | apply exp_ineq1_le].
      - unfold Rminus, lx, ly.
        rewrite exp_plus, exp_Ropp, !exp_ln by (apply Rdiv_lt_0_compat; lra). field. lra. }
    nra.
  Qed.

  Lemma tangents_are_earned I : Ω L U ε I →
    ∀ x, L <= x <= d → tangent x (used (run price I) - ε) <= earned (run price I).
  Proof.
    induction I as [|i I IH] using rev_ind.
    - intros _ x Hx. pose proof (r_ge_1 L x). unfold tangent, r in *. cbn.
      assert (0 <= s * ln (x / L)) by (apply Rmult_le_pos; lra). nra.
    - intros [HI [Hi _]%Ω_cons]%Ω_app x Hx. specialize (IH HI).
      rewrite run_last, used_cons, earned_cons. unfold value.
      destruct (accepts _ _ _) eqn:answer; [|rewrite !Rplus_0_l; auto].
      apply accepts_true in answer as [_ paid]. destruct (Rle_dec x (density i)).
      + specialize (IH x Hx). unfold tangent in *. nra.
      + apply climbs in paid; [|lra].
        eapply Rle_trans; [apply (flatter_tangent_is_higher x (density i)); lra|].
        specialize (IH (density i)). unfold tangent in *. lra.
  Qed.

  (** A density of at least d is refused only near e. *)
  Lemma dense_items_are_kept P : let h := run price (map fst P) in
    Ω L U ε (map fst P) → value_from d P <= earned h ∨ e < used h + ε.
  Proof.
    unfold value_from. induction P as [|[i t] P IH] using rev_ind; [cbn; lra|].
    rewrite map_app. intros [HP [Hi _]%Ω_cons]%Ω_app. specialize (IH HP). cbv zeta in IH.
    pose proof (run_used _ _ _ price _ HP). pose proof (stays (used (run price (map fst P)))).
    cbn [map fst] in *. rewrite total_app, run_last, used_cons, earned_cons. cbn [total].
    assert (0 <= value i) by (unfold value; nra).
    destruct (accepts _ _ _) eqn:answer; [|apply accepts_false in answer]; destruct t; cases; lra.
  Qed.

  (** Either every dense item is taken, or the plateau is used up and paid for. *)
  Lemma plateau_dichotomy P : Ω L U ε (map fst P) →
    let gain := ALG (threshold price) (map fst P) in
    value_from d P <= gain ∨ d * (e - s * ln (d / L) - 2 * ε) <= gain.
  Proof.
    intros HP. unfold ALG. rewrite E_threshold.
    destruct (dense_items_are_kept P HP); [now left | right].
    apply Rle_trans with (2 := tangents_are_earned _ HP d ltac:(lra)), Rmult_le_compat_l; lra.
  Qed.
End Plateau.

(** * LA-ECT's price is such a price *)

Section LA_ECT.
  Variables L U γ d : R.
  Hypotheses (HLU : 0 < L <= U) (Hγ : 0 <= γ <= 1) (Hd : L <= d <= U).
  Let s := (1 - γ) / r L U.

  Lemma la_ect_climbs z y : L <= y < d → la_ect_price L U γ d z <= y → z <= s * (1 + ln (y / L)).
  Proof.
    intros Hy paid. pose proof (r_ge_1 _ _ HLU).
    destruct Hγ as [? [?| ->]]; [|rewrite la_ect_price_at_1, clip_id in paid; lra].
    destruct (z <=? κ L U γ d) as [early | late].
    - rewrite la_ect_price_before, <- (Φ_inverse L U HLU y) in paid by lra.
      apply Rnot_lt_le. intros far. apply (Rle_not_lt _ _ paid), Φ_increasing; [easy|].
      replace (_ / r L U) with (s * (1 + ln (y / L)) / (1 - γ)) by (unfold s; field; lra).
      apply div_increasing; lra.
    - pose proof (la_ect_price_mono L U γ d HLU ltac:(lra) (κ L U γ d) z) as later.
      rewrite la_ect_price_plateau, clip_id in later; lra.
  Qed.

  Lemma la_ect_dichotomy ε P : 0 <= ε → Ω L U ε (map fst P) →
    let gain := ALG (LA_ECT L U γ d) (map fst P) in
    value_from d P <= gain ∨ d * (reach L U γ - 2 * ε) <= gain.
  Proof.
    intros Hε HP. destruct (κ_range L U γ d HLU (proj2 Hγ)) as (Hs & _ & fits).
    replace (reach L U γ) with (κ L U γ d + γ - s * ln (d / L))
      by (unfold κ, reach, s, Rdiv; rewrite clip_id by lra; ring).
    apply plateau_dichotomy with U; auto using la_ect_climbs; try lra.
    intros z [_ Hz]. apply la_ect_price_le_d in Hz; [now rewrite clip_id in Hz | easy ..].
  Qed.
End LA_ECT.

(** * Consistency *)

(** An algorithm that takes every dense item earns σ·OPT. Any other may use (1 - σ)·OPT ≤ d. *)
Lemma dichotomy_consistent L U σ ε c (A : R → algorithm) : 0 < L → 0 < σ → 1 <= c * σ →
  (∀ d P, L <= d <= U → Ω L U ε (map fst P) → 0 <= earned P <= U → (1 - σ) * earned P <= d →
     let gain := ALG (A d) (map fst P) in value_from d P <= gain ∨ earned P <= c * gain) →
  consistent L U ε (right_for_some L U σ) c A.
Proof.
  intros HL Hσ first either d I Q (HI & P & [[<- fits] best] & Hd) HQ%best.
  pose proof (optimum_is_small L U ε σ P d HL ltac:(lra) HI fits Hd).
  destruct Hd as (Hd & reached & _). apply Rle_trans with (1 := HQ).
  assert (0 <= earned P <= U) by (pose proof (total_bounds L U ε P HL HI); nra).
  destruct (either d P); auto. assert (0 < c) by nra.
  apply Rle_trans with (c * (σ * earned P)); [|apply Rmult_le_compat_l]; nra.
Qed.

(** A larger ratio makes up for the 2ε that the plateau loses. *)
Lemma plateau_slack c c' D : 0 < c < c' → 0 < D → ∃ ε, 0 < ε ∧ c' * (D - 2 * ε) = c * D.
Proof.
  intros. exists (D * (c' - c) / (2 * c')). split; [apply Rdiv_lt_0_compat; nra | field; lra].
Qed.

(** In the second case LA-ECT earns (D - 2ε)·d. *)
Theorem la_ect_consistent L U γ σ ε c : 0 < L <= U → 0 <= γ <= 1 → 0 < σ < 1 → 0 <= ε →
  1 <= c * σ → 1 <= c * ((1 - σ) * (reach L U γ - 2 * ε)) →
  consistent L U ε (right_for_some L U σ) c (LA_ECT L U γ).
Proof.
  intros HLU Hγ Hσ Hε first second. apply dichotomy_consistent; try lra. intros d P Hd HI ? ?.
  destruct (la_ect_dichotomy L U γ d HLU Hγ Hd ε P Hε HI) as [kept | paid]; [now left | right].
  set (D := reach L U γ - 2 * ε) in *. assert (0 < c) by nra. assert (0 < c * D) by nra.
  apply Rle_trans with (c * D * ((1 - σ) * earned P)); [|apply Rle_trans with (c * D * d)]; nra.
Qed.

Corollary la_ect_has_consistency L U γ σ c : 0 < L <= U → 0 <= γ <= 1 → 0 < σ < 1 →
  1 <= c * σ → 1 <= c * ((1 - σ) * reach L U γ) → has_consistency L U σ c (LA_ECT L U γ).
Proof.
  intros HLU Hγ Hσ first second c' Hc. assert (0 < c) by nra.
  assert (0 < c * reach L U γ) by nra. assert (0 < reach L U γ) by nra.
  destruct (plateau_slack c c' (reach L U γ)) as (ε & ? & ?); try lra.
  exists ε. split; [easy|]. apply la_ect_consistent; try easy; [lra | nra ..].
Qed.

Theorem thm_4_11_proved : thm_4_11.
Proof.
  intros L U γ HLU Hγ. destruct (κ_range L U γ L HLU (proj2 Hγ)) as [? _].
  assert (γ <= reach L U γ) by (unfold reach; lra).
  assert (exact : 2 / γ * (γ / 2) = 1) by (field; lra).
  apply la_ect_has_consistency; try lra. rewrite <- exact at 1. apply Rmult_le_compat_l; nra.
Qed.

Theorem thm_4_11_finite_weight_proved : thm_4_11_finite_weight.
Proof.
  intros L U γ ε HLU Hγ D Hε. apply la_ect_consistent; try lra; fold D.
  - apply Rle_trans with (2 / γ * (γ / 2)); [right; field; lra|].
    apply Rmult_le_compat_r, Rmax_l. lra.
  - set (share := (1 - γ / 2) * (D - 2 * ε)). assert (0 < share) by (unfold share; nra).
    apply Rle_trans with (1 / share * share); [right; field; lra|].
    apply Rmult_le_compat_r, Rmax_r. lra.
Qed.

Theorem thm_4_11_better_quantile_proved : thm_4_11_better_quantile.
Proof.
  intros L U γ HLU Hγ D σ. assert (HD : 0 < D) by now apply not_empty_parameters_proved.
  assert (Hσ : 0 < σ < 1) by (assert (σ * (1 + D) = D) by (unfold σ; field; lra); nra).
  split; [apply la_ect_has_consistency | intros ε Hε; apply la_ect_consistent];
    try lra; fold D; unfold σ; try (right; field; lra).
  replace (_ * _) with (D / (D - 2 * ε)) by (field; lra). apply theta_ge_1. lra.
Qed.
