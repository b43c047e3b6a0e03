(** Fair one-way trading: its ratio c, the price that attains it, and that nothing does better. *)

From FairKnap.Proofs Require Import Basics Fairness Convex Ladder LowerBounds.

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

(** From α on, the price is exactly c times the area and the salvage. *)
Theorem trading_fair_price_proved : trading_fair_price.
Proof.
  intros L U α c HL Hα root. pose proof (trading_jump L U α c (proj1 HL) root) as jump.
  destruct root as [Hc _]. split.
  2: { intros ε _. exists 0. apply level_price_is_fair with (Rmax L (c * L)); try lra.
       intros. unfold trading_price. cases; lra. }
  intros c' Hc'. destruct (convex_ratio L U L c HL ltac:(lra) Hc c' Hc') as (ε & ? & bound).
  exists ε. split; [easy|]. set (e := through c 1 (U - L)) in *.
  assert (top : e 1 = U - L) by apply through_at.
  assert (0 <= L * (c - 1) ∧ 0 <= α * c) as [? ?] by nra. assert (c * L <= L + e α) by nra.
  set (F := splice α (λ z, c * L * z) (λ z, L * z + e z / c)).
  assert (tight : ∀ z, α <= z → c * (F z + L * (1 - z)) = L + e z).
  { intros z ?. unfold F, splice. cases; [replace z with α by lra|]; rewrite jump; field; lra. }
  apply bound with F.
  - apply (slopes_splice α (λ _, c * L) _ (λ z, L + e z)); [apply slopes_const | | easy].
    apply (slopes_plus (λ _, L)); [apply slopes_const | apply slopes_exp; lra].
  - unfold F, splice. cases; lra.
  - unfold trading_price. cases; lra.
  - unfold trading_price. fold (through c 1 (U - L) 1) e. cases; [replace α with 1 in *|]; lra.
  - intros z ? _. unfold trading_price. cases; [|rewrite tight by lra; apply Rle_refl].
    unfold F, splice. cases; [apply Rmult_le_compat_l; nra | lra].
  - generalize (tight 1). lra.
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
