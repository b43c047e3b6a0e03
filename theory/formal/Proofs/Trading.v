(** Fair one-way trading: its ratio c, the price that attains it, and that nothing does better. *)

From FairKnap.Proofs Require Import Basics Integrals Fairness Convex Ladder LowerBounds.

(** * The ratio *)

(** The largest θ - 1 that a ratio c can serve. *)
Definition spread α c := (c - 1) * (1 + α * c) * exp (c * (1 - α)).

Lemma spread_reflects_order α c c' : 0 <= α <= 1 → 1 <= c' → spread α c <= spread α c' → c <= c'.
Proof.
  unfold spread. intros. apply Rnot_lt_le. intros ?. pose proof (exp_pos (c' * (1 - α))).
  assert (exp (c' * (1 - α)) <= exp (c * (1 - α))) by (apply exp_mono; nra).
  assert (1 <= 1 + α * c' <= 1 + α * c) by nra.
  assert (0 <= (c' - 1) * (1 + α * c') < (c - 1) * (1 + α * c)) by nra. nra.
Qed.

Lemma trading_ratio_exists L U α : 0 < L <= U → 0 <= α <= 1 → ∃ c, is_trading_ratio L U α c.
Proof.
  intros ?%theta_ge_1 ?. unfold is_trading_ratio. set (θ := U / L) in *.
  destruct (IVT_cor (λ c, spread α c - (θ - 1)) 1 θ) as (c & ? & ?); unfold spread in *.
  - reg.
  - easy.
  - assert (1 <= exp (θ * (1 - α))) by (rewrite <- exp_0 at 1; apply exp_mono; nra).
    assert (0 <= α * θ) by nra. assert (θ - 1 <= (θ - 1) * (1 + α * θ)) by nra.
    assert (θ - 1 <= (θ - 1) * (1 + α * θ) * exp (θ * (1 - α))) by nra. nra.
  - exists c. lra.
Qed.

Theorem not_empty_trading_proved : not_empty_trading.
Proof.
  intros L U α HL Hα. destruct (trading_ratio_exists L U α HL Hα) as (c & Hc & root).
  exists c. split; [|split].
  - intros c'. split; [intros [? ?] | now intros ->].
    apply Rle_antisym; apply (spread_reflects_order α); unfold spread; lra.
  - intros ->. rewrite <- root. replace (c * (1 - 0)) with (c - 1 + 1) by ring.
    rewrite exp_plus. field. apply exp_neq_0.
  - intros ->. rewrite (Rminus_diag_eq 1 1), Rmult_0_r, exp_0 in root by easy.
    replace (U / L) with (c * c) by lra. rewrite sqrt_square; lra.
Qed.

(** * The price *)

(** At α the price's excess over L jumps by a factor 1 + αc. *)
Lemma trading_jump L U α c : 0 < L → is_trading_ratio L U α c →
  through c 1 (U - L) α = L * (c - 1) * (1 + α * c).
Proof.
  intros ? [_ root]. unfold through. replace (U - L) with (L * (U / L - 1)) by (field; lra).
  replace (c * (α - 1)) with (- (c * (1 - α))) by ring. rewrite <- root, exp_Ropp.
  field. apply exp_neq_0.
Qed.

(** The area under the price. Below 0 the price is cL too. *)
Definition trading_area L U α c :=
  splice α (λ z, c * L * z) (λ z, L * z + through c 1 (U - L) z / c).

Section Price.
Variables L U α c : R.
Hypotheses (HL : 0 < L <= U) (Hα : 0 <= α <= 1) (root : is_trading_ratio L U α c).
Local Notation price := (trading_price L U α c).
Local Notation F := (trading_area L U α c).
Local Notation e := (through c 1 (U - L)).

Let Hc : 1 <= c := proj1 root.
Let jump : e α = L * (c - 1) * (1 + α * c) := trading_jump L U α c (proj1 HL) root.
Let top : e 1 = U - L := through_at c 1 (U - L).

Lemma excess_after_window z : α <= z → 0 <= L * (c - 1) <= e z.
Proof.
  intros. assert (e α <= e z) by (apply through_rises; lra).
  assert (0 <= L * (c - 1) ∧ 0 <= α * c) as [? ?] by nra. nra.
Qed.

Lemma trading_price_pieces z : price z = if z <=? α then c * L else L + e z.
Proof. reflexivity. Qed.

Lemma trading_slopes : slopes price F.
Proof.
  apply (slopes_splice α (λ _, c * L) _ (λ z, L + e z)); [apply slopes_const | |].
  - apply (slopes_plus (λ _, L)); [apply slopes_const | apply slopes_exp; lra].
  - generalize (excess_after_window α). lra.
Qed.

Lemma trading_price_range z : c * L <= price z ∧ (z <= 1 → price z <= U).
Proof.
  generalize (excess_after_window z), (excess_after_window 1), (through_rises c 1 (U - L) z 1).
  rewrite trading_price_pieces. cases; lra.
Qed.

Lemma trading_area_flat z : z <= α → F z = c * L * z.
Proof. unfold trading_area, splice. cases; lra. Qed.

(** From α on, the price is exactly c times the area and the salvage. *)
Lemma trading_is_tight z : α <= z → c * (F z + L * (1 - z)) = L + e z.
Proof.
  intros. unfold trading_area, splice.
  cases; [replace z with α by lra|]; rewrite jump; field; lra.
Qed.

Lemma trading_limit : has_ratio_with_salvage L U L c (threshold price).
Proof.
  intros c' Hc'. destruct (convex_ratio L U L c HL ltac:(lra) Hc c' Hc') as (ε & ? & bound).
  exists ε. split; [easy|]. apply bound with F.
  - apply trading_slopes.
  - rewrite trading_area_flat; lra.
  - destruct (trading_price_range 0). nra.
  - apply trading_price_range. lra.
  - intros z ? _. rewrite trading_price_pieces. cases; [|rewrite trading_is_tight; lra].
    rewrite trading_area_flat by easy. assert (0 <= (c - 1) * z) by nra.
    apply Rmult_le_compat_l; nra.
  - generalize (trading_is_tight 1). lra.
Qed.

(** * The price at weights up to ε *)

Variable ε : R.
Hypothesis Hε : 0 < ε.

Lemma trading_delayed_area z : 0 <= z → delayed_area L ε price z (F (z - ε) + ε * c * L).
Proof.
  intros. unfold delayed_area. set (g := λ t, Rmax L _).
  assert (level : ∀ t, g t = if t - ε <=? α then c * L else L + e (t - ε)).
  { intros t. unfold g. destruct (trading_price_range (Rmax 0 (t - ε))).
    rewrite Rmax_right, trading_price_pieces by nra.
    unfold Rmax. destruct (0 <=? t - ε); cases; lra. }
  assert (straight : ∀ v, 0 <= v <= α + ε → integral g 0 v (c * L * (v - 0))).
  { intros. apply integral_flat; [lra|]. intros. rewrite level. cases; lra. }
  unfold trading_area, splice. cases; eapply integral_eq; [apply straight; lra | ring | |].
  - apply integral_join with (α + ε); [apply straight; lra|].
    apply integral_ext with (λ t, L + (U - L) * exp (c * (t - (1 + ε)))); [lra | |].
    + intros t ?. rewrite level. cases; [lra|]. unfold through. do 3 f_equal. ring.
    + apply integral_plus; [apply integral_const | apply integral_scale, integral_exp; lra].
  - unfold through. replace (α + ε - (1 + ε)) with (α - 1) by ring.
    replace (z - (1 + ε)) with (z - ε - 1) by ring. field. lra.
Qed.

(** The least worth of a run that ends at z: [potential] in theory/trader_bounds.py. *)
Let Y z := F (z - ε) - F (- ε) + L * (1 - z).

Lemma least_worth_flat z : z <= α + ε → Y z = L + L * (c - 1) * z.
Proof. intros. unfold Y. rewrite !trading_area_flat; lra. Qed.

Lemma least_worth_rises u v : u <= v → Y u <= Y v.
Proof.
  intros. unfold Y. pose proof (trading_slopes (v - ε) (u - ε)).
  assert (L <= price (u - ε)) by (destruct (trading_price_range (u - ε)); nra). nra.
Qed.

(** Past the window the price over Y rises, so the worst point is the last. *)
Lemma price_outgrows_worth u v : α <= u <= v → Y v * (L + e u) <= Y u * (L + e v).
Proof.
  destruct (excess_after_window α (Rle_refl _)) as [Hk ?]. set (k := L * (c - 1)) in *.
  (* Up to α + ε, Y is straight, and the excess e grows at least as its tangent does. *)
  assert (early : ∀ x y, α <= x <= y → y <= α + ε → Y y * (L + e x) <= Y x * (L + e y)).
  { intros x y ? ?. rewrite !least_worth_flat by lra. fold k.
    destruct (excess_after_window x) as [_ Hx]; [lra|]. fold k in Hx.
    assert (tangent : c * e x * (y - x) <= e y - e x).
    { pose proof (slopes_exp c 1 (U - L) ltac:(lra) ltac:(lra) y x) as convex.
      apply (Rmult_le_compat_l c) in convex; [|lra]. field_simplify in convex; lra. }
    assert (0 <= k * x) by nra. assert (L + k <= c * (L + k * x)) by (unfold k in *; nra).
    assert (k * (L + e x) <= c * (L + k * x) * e x) by nra.
    apply (Rmult_le_compat_l (L + k * x)) in tangent; nra. }
  (* From there on, c·Y is a constant of at least L, plus at most the excess. *)
  assert (late : ∀ x y, α + ε <= x <= y → Y y * (L + e x) <= Y x * (L + e y)).
  { intros x y ?. set (q := exp (c * - ε)).
    assert (q <= 1) by (rewrite <- exp_0; apply exp_mono; nra).
    assert (bent : ∀ t, α + ε <= t → c * Y t = L + c * ε * k + q * e t).
    { intros t ?. replace (q * e t) with (e (t - ε)).
      - unfold Y, k. rewrite (trading_area_flat (- ε)) by lra.
        generalize (trading_is_tight (t - ε)). lra.
      - unfold through, q. replace (c * (t - ε - 1)) with (c * - ε + c * (t - 1)) by ring.
        rewrite exp_plus. ring. }
    apply Rmult_le_reg_l with c; [lra|]. rewrite <- !Rmult_assoc, !bent by lra.
    assert (e x <= e y) by (apply through_rises; lra).
    assert (0 <= c * ε * k) by (apply Rmult_le_pos; nra).
    assert (q * L <= L + c * ε * k) by nra. nra. }
  intros. destruct (v <=? α + ε); [now apply early|].
  destruct (α + ε <=? u); [apply late; lra|].
  specialize (early u (α + ε) ltac:(lra) ltac:(lra)). specialize (late (α + ε) v ltac:(lra)).
  destruct (excess_after_window u), (excess_after_window v), (excess_after_window (α + ε)); try lra.
  apply Rmult_le_reg_r with (L + e (α + ε)); [lra|].
  apply (Rmult_le_compat_r (L + e v)) in early; [|lra].
  apply (Rmult_le_compat_r (L + e u)) in late; lra.
Qed.

Lemma trading_bound : ε < 1 → ∃ G, delayed_area L ε price (1 - ε) G ∧ 0 < G ∧
  competitive_with_salvage (Ω L U ε) L (U / (G + ε * L)) (threshold price).
Proof.
  intros. eexists. split; [apply trading_delayed_area; lra|]. set (G := _ + ε * c * L).
  assert (last : G + ε * L = Y (1 - ε)) by (unfold Y, G; rewrite (trading_area_flat (- ε)); lra).
  assert (above : ∀ z, 0 <= z → L <= Y z).
  { intros z rises%least_worth_rises. rewrite (least_worth_flat 0) in rises; lra. }
  pose proof (above (1 - ε) ltac:(lra)). split; [nra|]. rewrite last.
  apply convex_bound with F; try (fold (Y (1 - ε)); lra).
  - apply trading_slopes.
  - intros z. destruct (trading_price_range z). nra.
  - apply trading_price_range. lra.
  - intros z ? _. fold (Y z). pose proof (least_worth_rises (1 - ε) 1 ltac:(lra)).
    rewrite trading_price_pieces. cases.
    + (* The delay only loses, so c·Y(1) is at most U. *)
      assert (Y 1 <= F 1).
      { unfold Y. rewrite (trading_area_flat (- ε)) by lra. pose proof (trading_slopes 1 (1 - ε)).
        destruct (trading_price_range (1 - ε)). nra. }
      pose proof (trading_is_tight 1 (proj2 Hα)). assert (c * Y (1 - ε) <= U) by nra.
      pose proof (above z ltac:(lra)). nra.
    + pose proof (price_outgrows_worth z 1 ltac:(lra)) as worst. rewrite top in worst.
      destruct (excess_after_window z); nra.
Qed.

End Price.

Theorem trading_fair_price_proved : trading_fair_price.
Proof.
  intros L U α c HL Hα root. split; [now apply trading_limit|]. split.
  - intros ε _. exists 0. apply level_price_is_fair with (Rmax L (c * L)); try lra.
    intros. unfold trading_price. cases; lra.
  - intros. now apply trading_bound.
Qed.

(** * The lower bound *)

Lemma worth_is_gain L h : worth L h = L + gain (λ d, d - L) h.
Proof.
  unfold worth, earned, used, gain. induction h as [|[i []] h IH]; simpl; [lra | | lra].
  change (value i) with (density i * weight i). lra.
Qed.

(** Let V be the worth less L/C. It starts at L - L/C, and C·V covers the next rung's excess over L.
    So V compounds as in the knapsack, and the window gives 1 + Cα at whichever rung. *)
Lemma trading_ladder_bound L U ε α A c δ : 0 < L <= U → 0 < ε → 0 < δ → 0 <= α → 1 <= c →
  CTIF L U ε α A → competitive_with_salvage (Ω L U ε) L c A →
  let C := c + δ in U / L - 1 <= (C - 1) * (1 + C * (α + δ)) * exp (C * (1 - α + δ)).
Proof.
  intros HL Hε Hδ Hα ? fair Hc C. assert (HC : c < C) by (unfold C; lra). clearbody C.
  pose proof (theta_gt_1 c C ltac:(lra)) as Hq.
  destruct (geometric_rungs L U _ HL Hq) as (x & n & bottom & top & range & ? & close).
  destruct (ladder L U ε α A (λ d, d - L) x n δ) as (k & y & Hy & capacity & rungs);
    auto; try (intros; lra).
  set (V j := L - L / C + (sum_f_R0 (λ i, (x i - L) * y i) j
                           + (if le_lt_dec k j then (x k - L) * (α + δ) else 0))).
  assert (keeps_up : ∀ j, (j <= n)%nat → C / c * x j - L <= C * V j).
  { intros j Hj. destruct (rungs j Hj) as (I & P & HI & [HP filled] & earns).
    specialize (Hc I P HI HP). unfold E in *.
    rewrite (E_from_ext _ _ _ _ _ (worth_is_gain L)), E_from_plus, E_from_const, worth_is_gain,
      filled in Hc.
    replace (C * V j) with (C / c * (c * (V j + L / C)) - L) by (field; lra).
    apply Rplus_le_compat_r, Rmult_le_compat_l; [lra|]. rewrite Rplus_minus in Hc.
    apply Rle_trans with (1 := Hc), Rmult_le_compat_l; unfold V; lra. }
  assert (growth := compound_growth (λ j, x j - L) y (L - L / C) C (α + δ) k n
                      ltac:(lra) ltac:(lra) Hy).
  cbv beta zeta in growth. fold (V n) (V 0%nat) in growth.
  lapply growth; [clear growth; set (jump := if le_lt_dec k 0 then 1 else _); intros growth|].
  2: { intros j ?. fold (V j). generalize (keeps_up j ltac:(lia)), (close j), (range (S j)). lra. }
  (* What is bought at L earns nothing. *)
  assert (start : V 0%nat = L * (C - 1) / C).
  { unfold V. cbn [sum_f_R0]. destruct (le_lt_dec k 0); [replace k with 0%nat by lia|];
      rewrite bottom; field; lra. }
  assert (1 <= jump <= 1 + C * (α + δ)).
  { assert (0 <= C * (α + δ)) by (apply Rmult_le_pos; lra).
    unfold jump. destruct (le_lt_dec k 0), (le_lt_dec k n); lra. }
  apply Rle_trans with ((C - 1) * jump * exp (C * (sum_f_R0 y n - y 0%nat))).
  - specialize (keeps_up n ltac:(lia)). rewrite top in keeps_up. rewrite start in growth.
    apply (Rmult_le_compat_l C) in growth; [|lra]. apply (Rmult_lt_compat_r U) in Hq; [|lra].
    apply Rmult_le_reg_l with L; [lra|]. replace (L * (U / L - 1)) with (U - L) by (field; lra).
    apply Rle_trans with (C * V n); [lra|]. apply Rle_trans with (1 := growth). right. field. lra.
  - specialize (Hy 0%nat ltac:(lia)).
    apply Rmult_le_compat; [apply Rmult_le_pos | left; apply exp_pos | | apply exp_mono];
      try apply Rmult_le_compat_l; lra.
Qed.

Theorem trading_lower_bound_proved : trading_lower_bound.
Proof.
  intros L U α c ε HL Hα [_ root] Hε A c' fair Hc.
  assert (1 <= c').
  { assert (empty : packing [] []) by (split; cbn; [easy | lra]).
    generalize (Hc [] [] (Ω_nil _ _ _) empty). unfold worth. cbn. nra. }
  apply (spread_reflects_order α); auto. unfold spread. rewrite root.
  set (f δ := (c' + δ - 1) * (1 + (c' + δ) * (α + δ)) * exp ((c' + δ) * (1 - α + δ))).
  apply Rle_trans with (f 0); [|unfold f; rewrite !Rplus_0_r; lra].
  apply le_right_limit; [unfold f; reg|]. intros. now apply (trading_ladder_bound L U ε α A).
Qed.
