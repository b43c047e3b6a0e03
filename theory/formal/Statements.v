(** One statement for each claim of the ledger, under its id. The proofs settle each or its
    negation; nothing here says which.

    A plain id is the paper's statement; a few add a sharper conclusion, which is ours. An id with
    a slash is another reading, a repair or a strengthening, and is not the authors' claim.
    A lower bound holds for each ε, however small, so it binds ratios in the limit too; but it
    asks for a window of the full length. A statement that is expected to be false allows weights
    as small as one likes, so that its negation says more. *)

From FairKnap Require Export Definitions.

Implicit Types L U ε α β γ σ φ a c d x G : R.

(** * Section 3: time fairness *)

(** obs-3.2. ZCL is not TIF. *)
Definition obs_3_2 := ∀ L U ε, 0 < L < U → 0 < ε → ¬ TIF L U ε (ZCL L U).

(** thm-3.3. Only refusing everything is TIF. The advice may be any function of the instance,
    such as its length or its weight at each density. One p serves all instances. *)
Definition thm_3_3 := ∀ L U ε, 0 < L <= U → 0 < ε →
  ∀ (advice : Type) (told : instance → advice) (A : advice → algorithm) (p : R → R),
    (∀ I, Ω L U ε I → TIF_on I p (A (told I))) →
    (∀ x, L <= x <= U → p x = 0) ∧ (∀ I, Ω L U ε I → ALG (A (told I)) I = 0).

(** thm-3.3/advice-dependent. The same, if p may depend on a known number of items. *)
Definition thm_3_3_advice_dependent := ∀ L U, 0 < L <= U →
  ∀ (A : nat → algorithm) (p : nat → R → R),
    (∀ I, Ω L U 1 I → TIF_on I (p (length I)) (A (length I))) →
    ∃ ε, 0 < ε ∧ ∀ I, Ω L U ε I → ALG (A (length I)) I = 0.

(** obs-3.5. ZCL is not 1-CTIF, at any weights or in the limit. *)
Definition obs_3_5 := ∀ L U, 0 < L < U →
  (∀ ε, 0 < ε → ¬ CTIF L U ε 1 (ZCL L U)) ∧ ¬ CTIF_in_the_limit L U 1 (ZCL L U).

(** * Sections 4 and 4.1: deterministic algorithms *)

(** prop-4.1. A constant price is 1-CTIF, and its ratio is at least U/L. *)
Definition prop_4_1 := ∀ L U ε φ, 0 < L <= U → 0 < ε →
  CTIF L U ε 1 (Constant φ) ∧ ∀ c, competitive (Ω L U ε) c (Constant φ) → U / L <= c.

(** prop-4.2. ZCL is (1/r)-CTIF, on the window [0, 1/r]. *)
Definition prop_4_2 := ∀ L U ε, 0 < L <= U → 0 < ε → fair_on L U ε 0 (1 / r L U) (ZCL L U).

(** zcl/finite-weight. ZCL's ratio is at most U/G(1 - ε) at weights up to ε, and r in the limit. *)
Definition zcl_finite_weight := ∀ L U, 0 < L <= U →
  has_ratio L U (r L U) (ZCL L U) ∧
  ∀ ε, 0 < ε < 1 → ∃ G, delayed_area L ε (Φ L U) (1 - ε) G ∧ 0 < G ∧
    competitive (Ω L U ε) (U / G) (ZCL L U).

(** thm-4.3. The baseline has the printed ratio, and is α-CTIF at any weights. *)
Definition thm_4_3 := ∀ L U α, 0 < L <= U → 1 / r L U <= α <= 1 →
  has_ratio L U (baseline_ratio L U α) (Baseline L U α) ∧
  ∀ ε, 0 < ε → CTIF L U ε α (Baseline L U α).

(** thm-4.3/finite-weight. The baseline's ratio is at most U/G(1 - ε) at weights up to ε. *)
Definition thm_4_3_finite_weight := ∀ L U α ε, 0 < L <= U → 1 / r L U <= α <= 1 → 0 < ε < 1 →
  ∃ G, delayed_area L ε (baseline_price L U α) (1 - ε) G ∧ 0 < G ∧
    competitive (Ω L U ε) (U / G) (Baseline L U α).

(** thm-4.5. No deterministic α-CTIF algorithm has a ratio below β. The range of α is that of the
    theorem's section. *)
Definition thm_4_5 := ∀ L U α β ε, 0 < L <= U → 1 / r L U <= α <= 1 → is_β L U α β → 0 < ε →
  ∀ A c, deterministic A → CTIF L U ε α A → competitive (Ω L U ε) c A → β <= c.

(** thm-4.5/any-alpha. The same for every α. *)
Definition thm_4_5_any_alpha := ∀ L U α β, 0 < L <= U → 0 < α <= 1 → is_β L U α β →
  ∀ A c, deterministic A → CTIF L U 1 α A → has_ratio L U c A → β <= c.

(** thm-4.6. ECT has ratio β, and is α-CTIF at any weights. *)
Definition thm_4_6 := ∀ L U α β, 0 < L <= U → 1 / r L U <= α <= 1 → is_β L U α β →
  has_ratio L U β (ECT L U α β) ∧ ∀ ε, 0 < ε → CTIF L U ε α (ECT L U α β).

(** thm-4.6/finite-weight. ECT's ratio is at most U/G(1 - ε) at weights up to ε. It can exceed β. *)
Definition thm_4_6_finite_weight :=
  (∀ L U α β ε, 0 < L <= U → 1 / r L U <= α <= 1 → is_β L U α β → 0 < ε < 1 →
    ∃ G, delayed_area L ε (ect_price L U α β) (1 - ε) G ∧ 0 < G ∧
      competitive (Ω L U ε) (U / G) (ECT L U α β)) ∧
  (∀ β, is_β 1 5 (1 / 2) β → ¬ competitive (Ω 1 5 (1 / 4)) β (ECT 1 5 (1 / 2) β)).

(** * Section 4.2: randomization *)

(** thm-4.7. ZCL-Randomized has ratio r, and no algorithm has a smaller one. The paper's "over
    every input sequence" is read in the limit. *)
Definition thm_4_7 := ∀ L U, 0 < L <= U →
  (∀ A, is_ZCL_Randomized L U A → has_ratio L U (r L U) A) ∧
  (∀ ε A c, 0 < ε → competitive (Ω L U ε) c A → r L U <= c).

(** thm-4.7/finite-weight. Its ratio is at most r/(1 - ε) at weights up to ε. *)
Definition thm_4_7_finite_weight := ∀ L U ε A, 0 < L <= U → 0 < ε < 1 →
  is_ZCL_Randomized L U A → competitive (Ω L U ε) (r L U / (1 - ε)) A.

(** prop-4.8. ZCL-Randomized is 1-CTIF, if only in the limit and for a single range with U > L.
    The probability is over the draw, as Definition 3.4 prints it. The paper's argument shows the
    next statement. *)
Definition prop_4_8 := ∃ L U A, 0 < L < U ∧ is_ZCL_Randomized L U A ∧ CTIF_in_the_limit L U 1 A.

(** prop-4.8/per-draw. Each of its draws is 1-CTIF. *)
Definition prop_4_8_per_draw := ∀ L U ε φ, 0 < L <= U → 0 < ε → 0 <= φ <= U →
  CTIF L U ε 1 (Constant φ).

(** prop-4.8/no-escape. No 1-CTIF algorithm, randomized or not, has a ratio below U/L. *)
Definition prop_4_8_no_escape := ∀ L U ε, 0 < L <= U → 0 < ε →
  ∀ A c, CTIF L U ε 1 A → competitive (Ω L U ε) c A → U / L <= c.

(** * Section 4.3: predictions *)

(** prop-4.10. For each prediction, LA-ECT is fair on a window whose length tends to γ. *)
Definition prop_4_10 := ∀ L U γ d, 0 < L <= U → 0 <= γ <= 1 →
  CTIF_in_the_limit L U γ (LA_ECT L U γ d).

(** prop-4.10/exact. The window has the full length γ, once the weights are small enough. *)
Definition prop_4_10_exact := ∀ L U γ d, 0 < L <= U → 0 <= γ <= 1 → L <= d <= U →
  ∃ ε, 0 < ε ∧ CTIF L U ε γ (LA_ECT L U γ d).

(** prop-4.10/one-p. One p serves every prediction, if only in the limit and on windows that
    depend on the prediction. *)
Definition prop_4_10_one_p := ∀ L U γ, 0 < L <= U → 0 <= γ <= 1 →
  tends_to γ (λ ε α, ∃ p, ∀ d, L <= d <= U → ∃ a, fair_with L U ε a (a + α) p (LA_ECT L U γ d)).

(** prop-4.10/repaired. LA-ECT is fair on [κ + ε, κ + γ], and in three cases on a length γ.
    No prediction gives a shorter window than the middle one. *)
Definition prop_4_10_repaired := ∀ L U γ d ε, 0 < L <= U → 0 <= γ <= 1 → 0 < ε →
  (ε <= γ → fair_on L U ε (κ L U γ d + ε) (κ L U γ d + γ) (LA_ECT L U γ d)) ∧
  (γ <= 1 / (r L U + 1) ∨ d <= L ∨ γ = 1 → CTIF L U ε γ (LA_ECT L U γ d)) ∧
  ∀ α, CTIF L U ε α (LA_ECT L U γ ((L + U) / 2)) → CTIF L U ε α (LA_ECT L U γ d).

(** thm-4.11. LA-ECT is (2/γ)-consistent. *)
Definition thm_4_11 := ∀ L U γ, 0 < L <= U → 0 < γ <= 1 →
  has_consistency L U (γ / 2) (2 / γ) (LA_ECT L U γ).

(** thm-4.11/tight. Its consistency is exactly min(2/γ, r/(1 - γ)), written here so that γ = 1
    does not divide by zero. *)
Definition thm_4_11_tight := ∀ L U γ, 0 < L < U → 0 < γ <= 1 →
  let best := 1 / Rmax (γ / 2) ((1 - γ) / r L U) in
  has_consistency L U (γ / 2) best (LA_ECT L U γ) ∧
  ∀ ε c, 0 < ε → consistent L U ε (right_for_all L U (γ / 2)) c (LA_ECT L U γ) → best <= c.

(** thm-4.11/finite-weight. Its consistency at weights up to ε. *)
Definition thm_4_11_finite_weight := ∀ L U γ ε, 0 < L <= U → 0 < γ <= 1 →
  let D := reach L U γ in 0 < ε < D / 2 →
  consistent L U ε (right_for_some L U (γ / 2))
    (Rmax (2 / γ) (1 / ((1 - γ / 2) * (D - 2 * ε)))) (LA_ECT L U γ).

(** thm-4.11/better-quantile. The quantile D/(1 + D) in place of γ/2 gives consistency 1 + 1/D,
    and (1 + D)/(D - 2ε) at weights up to ε. *)
Definition thm_4_11_better_quantile := ∀ L U γ, 0 < L <= U → 0 <= γ <= 1 →
  let D := reach L U γ in let σ := D / (1 + D) in
  has_consistency L U σ (1 + 1 / D) (LA_ECT L U γ) ∧
  ∀ ε, 0 < ε < D / 2 →
    consistent L U ε (right_for_some L U σ) ((1 + D) / (D - 2 * ε)) (LA_ECT L U γ).

(** thm-4.12. LA-ECT is r/(1 - γ)-robust. At γ = 1 that is infinite, and claims nothing. *)
Definition thm_4_12 := ∀ L U γ, 0 < L <= U → 0 <= γ < 1 →
  has_robustness L U (r L U / (1 - γ)) (LA_ECT L U γ).

(** thm-4.12/finite-weight. Its robustness at weights up to ε. G leaves the plateau out,
    and is negative if ε > 1 - γ. *)
Definition thm_4_12_finite_weight := ∀ L U γ ε, 0 < L <= U → 0 <= γ < 1 → 0 < ε < 1 →
  ∃ G, delayed_area L ε (λ z, Φ L U (z / (1 - γ))) (1 - γ - ε) G ∧
    robust L U ε (U / Rmax G (L * Rmin ((1 - γ) / r L U) (1 - ε))) (LA_ECT L U γ).

(** thm-4.13a. If an algorithm is 1-CTIF for each prediction and has bounded robustness, its
    consistency is at least U/L, which is above 2√(U/L) - 1. *)
Definition thm_4_13a := ∀ L U γ ε, 0 < L < U → 0 <= γ <= 1 → 0 < ε →
  ∀ (A : R → algorithm) c, (∀ d, CTIF L U ε 1 (A d)) → (∃ bound, robust L U ε bound A) →
    consistent L U ε (right_for_all L U (γ / 2)) c A → 2 * sqrt (U / L) - 1 < U / L <= c.

(** thm-4.13a/per-draw. The same, for a random choice among deterministic 1-CTIF algorithms. *)
Definition thm_4_13a_per_draw := ∀ L U γ, 0 < L < U → 0 <= γ <= 1 →
  ∀ (A : R → algorithm) c,
    (∀ d, ∃ pdf top D, 0 < top ∧ mixture L U pdf top D (A d) ∧
       ∀ φ, 0 <= pdf φ ∧ deterministic (D φ) ∧ CTIF L U 1 1 (D φ)) →
    (∃ bound, has_robustness L U bound A) →
    has_consistency L U (γ / 2) c A → 2 * sqrt (U / L) - 1 < c.

(** thm-4.13b. If an algorithm is 1-CTIF for each prediction, its consistency is at least
    2 - L/U, which is at least the printed bound. The paper says "any algorithm", which is read
    here as any of its theorem's 1-CTIF ones. The literal reading is the next statement. *)
Definition thm_4_13b := ∀ L U γ ε, 0 < L <= U → 0 <= γ <= 1 → 0 < ε →
  ∀ (A : R → algorithm) c, (∀ d, CTIF L U ε 1 (A d)) →
    consistent L U ε (right_for_all L U (γ / 2)) c A → consistency_floor L U <= 2 - L / U <= c.

(** thm-4.13b/any-algorithm. The printed bound holds for unfair algorithms too, at every γ. *)
Definition thm_4_13b_any_algorithm := ∀ L U γ, 0 < L <= U → 0 <= γ <= 1 →
  ∀ (A : R → algorithm) c, has_consistency L U (γ / 2) c A → consistency_floor L U <= c.

(** * Beyond the paper: our results, not the authors' *)

(** thm-4.5/randomized. No α-CTIF algorithm has a ratio below β, randomized or not. *)
Definition thm_4_5_randomized := ∀ L U α β ε, 0 < L <= U → 1 / r L U <= α <= 1 → is_β L U α β →
  0 < ε → ∀ A c, CTIF L U ε α A → competitive (Ω L U ε) c A → β <= c.

(** thm-3.3/frequencies. A faint echo of Theorem 3.3, if p may depend on the frequencies: for some
    range and some ε, no TIF algorithm has the ratio 1/(1 - ε). *)
Definition thm_3_3_frequencies := ∃ L U ε, 0 < L <= U ∧ 0 < ε < 1 ∧
  ¬ ∃ (A : (R → R) → algorithm) (p : (R → R) → R → R), ∀ I, Ω L U ε I →
    TIF_on I (p (frequencies I)) (A (frequencies I)) ∧
    competitive (λ J, J = I) (1 / (1 - ε)) (A (frequencies I)).

(** thm-4.12/jump. With the jump, LA-ECT keeps its fairness and consistency, and has robustness c
    for any target c. Each of the three has a form at weights up to ε, in which G belongs to the
    price with no plateau, up to where it is U. Unless c is large, no prediction gives a shorter
    window than the middle one. Some target is below LA-ECT's own r/(1 - γ). *)
Definition thm_4_12_jump := ∀ L U γ, 0 < L <= U → 0 <= γ < 1 →
  (∀ c, is_target L U γ c → let A := LA_ECT_Jump L U γ c in let D := γ + 1 / c in
    (∀ d, CTIF_in_the_limit L U γ (A d)) ∧
    (0 < γ → has_consistency L U (γ / 2) (2 / γ) A) ∧
    has_robustness L U c A ∧
    (∀ d ε, 0 < ε <= γ →
       fair_on L U ε (jump_start L U γ c d + ε) (jump_start L U γ c d + γ) (A d)) ∧
    (∀ ε, 0 < γ → 0 < ε < D / 2 →
       consistent L U ε (right_for_some L U (γ / 2)) (2 / γ / (1 - 2 * ε / D)) A) ∧
    (∀ ε, 0 < ε < 1 → ∃ G, delayed_area L ε (λ z, L * exp (c * z - 1)) (r L U / c - ε) G ∧
       robust L U ε (U / Rmax G (L * Rmin (1 / c) (1 - ε))) A) ∧
    (c * (1 - γ) <= r L U + 1 / 10 →
       ∀ d ε α, 0 < ε → CTIF L U ε α (A ((L + U) / 2)) → CTIF L U ε α (A d))) ∧
  is_target L U γ (r L U / (1 - γ)) ∧
  (L < U → 0 < γ → ∃ c, is_target L U γ c ∧ c < r L U / (1 - γ)).

(** trading/fair-price. With salvage L this price has ratio c, and is α-CTIF at any weights.
    At weights up to ε its ratio is at most U/(G(1 - ε) + εL). *)
Definition trading_fair_price := ∀ L U α c, 0 < L <= U → 0 <= α <= 1 → is_trading_ratio L U α c →
  has_ratio_with_salvage L U L c (Fair_Trading L U α c) ∧
  (∀ ε, 0 < ε → CTIF L U ε α (Fair_Trading L U α c)) ∧
  ∀ ε, 0 < ε < 1 → ∃ G, delayed_area L ε (trading_price L U α c) (1 - ε) G ∧ 0 < G ∧
    competitive_with_salvage (Ω L U ε) L (U / (G + ε * L)) (Fair_Trading L U α c).

(** trading/lower-bound. No α-CTIF algorithm trades with a ratio below c, randomized or not. *)
Definition trading_lower_bound := ∀ L U α c ε, 0 < L <= U → 0 <= α <= 1 →
  is_trading_ratio L U α c → 0 < ε →
  ∀ A c', CTIF L U ε α A → competitive_with_salvage (Ω L U ε) L c' A → c <= c'.

(** * Any price curve. These are ours, and [fairknap prove] and [fairknap audit] rest on them. *)

(** Let ψ be the price cut to [L, U], and Y(z) the area under ψ up to z plus the salvage of the
    rest. The ratio is c if ψ never falls, and c·Y covers ψ wherever the price is above L, and U at
    the end. The last line shows a curve that meets these conditions. *)
Definition general_ratio := ∀ L U s, 0 < L <= U → 0 <= s <= L →
  let conditions c (price area : R → R) :=
    let ψ z := clip L U (price z) in let Y z := area z + s * (1 - z) in
    1 <= c ∧ (∀ z, 0 <= z <= 1 → integral ψ 0 z (area z)) ∧
    (∀ u v, 0 <= u <= v → v < 1 → ψ u <= ψ v) ∧
    (∀ z, 0 <= z < 1 → L < price z → ψ z <= c * Y z) ∧ U <= c * Y 1 in
  (∀ c price area, conditions c price area → has_ratio_with_salvage L U s c (threshold price)) ∧
  conditions (U / L) (λ _, L) (λ z, L * z).

(** A curve is α-CTIF in the limit if, inside some window of length α, the price cut to [L, U] is
    constant, and the price is above U everywhere or nowhere. *)
Definition general_window := ∀ L U a α (price : R → R), 0 < L <= U → 0 <= α → 0 <= a <= 1 - α →
  (∀ u v, a < u < a + α → a < v < a + α →
     clip L U (price u) = clip L U (price v) ∧ (U < price u → U < price v)) →
  CTIF_in_the_limit L U α (threshold price).

(** Salvage does no harm to the ratio of any algorithm. *)
Definition general_salvage := ∀ L U ε s c A, 0 < L <= U → 0 < ε → 0 <= s <= L →
  competitive (Ω L U ε) c A → competitive_with_salvage (Ω L U ε) s c A.

(** Lowering a price by a factor of at most k raises its ratio by at most that factor. The last
    line shows that a lower prediction does so to LA-ECT's price. *)
Definition general_scaling := ∀ L U, 0 < L <= U →
  let within k (low high : R → R) := 1 <= k ∧
    ∀ z, 0 <= z <= 1 → low z <= high z <= U ∧ high z <= k * low z in
  (∀ k low high ε s c, within k low high → 0 <= s → 0 <= c →
     competitive_with_salvage (Ω L U ε) s c (threshold high) →
     competitive_with_salvage (Ω L U ε) s (k * c) (threshold low)) ∧
  ∀ γ a d b, 0 <= γ <= 1 → L <= a <= d → d <= b <= U →
    within (b / a) (la_ect_price L U γ d) (la_ect_price L U γ b).

(** * No statement is empty: whatever they range over exists *)

Definition not_empty_parameters := ∀ L U, 0 < L <= U →
  0 < 1 / r L U <= 1 ∧ ∀ γ, 0 <= γ <= 1 → 0 < reach L U γ.

(** There are instances of every length, and each has an optimal packing, with its d*. *)
Definition not_empty_instances := ∀ L U ε σ, 0 < L <= U → 0 < ε → 0 <= σ <= 1 →
  (∀ n, ∃ I d, length I = n ∧ Ω L U ε I ∧ right_for_all L U σ I d) ∧
  (∀ I, Ω L U ε I → ∃ d, right_for_some L U σ I d).

(** There is exactly one β, and (1 - α)·β is W(θ(1 - α)/α). *)
Definition not_empty_beta := ∀ L U α, 0 < L <= U → 0 < α <= 1 →
  ∃ β, 0 < β ∧ (∀ β', is_β L U α β' ↔ β' = β) ∧
    let W := (1 - α) * β in W * exp W = U / L * (1 - α) / α.

(** κ is the point that the paper describes. *)
Definition not_empty_kappa := ∀ L U γ d, 0 < L <= U → 0 <= γ < 1 → L <= d <= U →
  0 <= κ L U γ d <= 1 - γ ∧ Φ L U (κ L U γ d / (1 - γ)) = d.

(** A ratio with no salvage is the paper's ratio. *)
Definition not_empty_salvage := ∀ L U c A, has_ratio_with_salvage L U 0 c A ↔ has_ratio L U c A.

Definition not_empty_randomized := ∀ L U, 0 < L <= U → ∃ A, is_ZCL_Randomized L U A.

(** Some algorithm is TIF. Some deterministic one is α-CTIF with a bounded ratio, and so with
    bounded consistency and robustness. That needs ε < 1, as the paper's small weights grant. *)
Definition not_empty_algorithms := ∀ L U ε α σ, 0 < L <= U → 0 < ε < 1 → 0 <= α <= 1 →
  (∃ A, TIF L U ε A) ∧
  ∃ A c, deterministic A ∧ CTIF L U ε α A ∧ competitive (Ω L U ε) c A ∧
    robust L U ε c (λ _, A) ∧ consistent L U ε (right_for_all L U σ) c (λ _, A).

(** There are targets, and each leaves weights at which the jump's bounds are claimed. *)
Definition not_empty_targets := ∀ L U γ, 0 < L <= U → 0 <= γ < 1 →
  (∃ c, is_target L U γ c) ∧ ∀ c, is_target L U γ c → 0 < 1 / c ∧ 0 < (γ + 1 / c) / 2 < 1.

(** There is exactly one trading ratio: 1 + W((θ - 1)/e) at α = 0, and √θ at α = 1. *)
Definition not_empty_trading := ∀ L U α, 0 < L <= U → 0 <= α <= 1 →
  ∃ c, (∀ c', is_trading_ratio L U α c' ↔ c' = c) ∧
    (α = 0 → (c - 1) * exp (c - 1) = (U / L - 1) / exp 1) ∧ (α = 1 → c = sqrt (U / L)).
