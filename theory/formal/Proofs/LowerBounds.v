(** The ladder's inequalities, solved: no algorithm has a ratio below r, and no α-CTIF algorithm,
    randomized or not, has one below β.

    An algorithm with ratio c never meets a density above about c times the value V that it holds.
    So a weight y multiplies V by at most exp(c·y), and the window by at most 1 + c·α. *)

From FairKnap.Proofs Require Import Basics Ladder Prices.

(** * Analysis, for any objective *)

(** V starts at V0 and gains [price j] for each unit bought at rung j, with s more at rung k. *)
Lemma compound_growth (price y : nat → R) V0 c s k n :
  let V j := V0 + (sum_f_R0 (λ i, price i * y i) j + (if le_lt_dec k j then price k * s else 0)) in
  0 < c → 0 <= s → (∀ j, (j <= n)%nat → 0 <= y j) →
  (∀ j, (j < n)%nat → 0 <= price (S j) <= c * V j) →
  V n <= V 0%nat * (if le_lt_dec k 0 then 1 else if le_lt_dec k n then 1 + c * s else 1)
         * exp (c * (sum_f_R0 y n - y 0%nat)).
Proof.
  intros V Hc Hs. induction n as [|n IH]; intros Hy Hprice.
  { cbn [sum_f_R0]. rewrite Rminus_diag_eq, Rmult_0_r, exp_0 by auto.
    destruct (le_lt_dec k 0); lra. }
  specialize (IH ltac:(auto) ltac:(auto)). specialize (Hy (S n) ltac:(lia)).
  specialize (Hprice n ltac:(lia)). set (jump := if Nat.eq_dec k (S n) then s else 0).
  assert (0 <= jump) by (unfold jump; destruct (Nat.eq_dec _ _); lra).
  assert (step : V (S n) = V n + price (S n) * (y (S n) + jump)).
  { unfold V, jump. cbn [sum_f_R0].
    destruct (le_lt_dec k (S n)), (le_lt_dec k n), (Nat.eq_dec k (S n)); subst; try lia; ring. }
  pose proof (exp_ineq1_le (c * y (S n))).
  assert (0 <= c * jump ∧ 0 <= c * y (S n) ∧ 0 <= V n) as (? & ? & ?) by nra.
  assert (factor : 1 + c * (y (S n) + jump) <= (1 + c * jump) * exp (c * y (S n))) by nra.
  apply Rle_trans with (V n * ((1 + c * jump) * exp (c * y (S n)))).
  { apply Rle_trans with (V n * (1 + c * (y (S n) + jump))); [|now apply Rmult_le_compat_l].
    rewrite step. clearbody V jump. clear IH factor. nra. }
  eapply Rle_trans; [apply Rmult_le_compat_r, IH; nra|]. right. cbn [sum_f_R0].
  replace (c * (_ + y (S n) - _)) with (c * (sum_f_R0 y n - y 0%nat) + c * y (S n)) by ring.
  rewrite exp_plus. unfold jump.
  destruct (le_lt_dec k 0), (le_lt_dec k (S n)), (le_lt_dec k n), (Nat.eq_dec k (S n));
    try lia; ring.
Qed.

Lemma geometric_rungs L U q : 0 < L <= U → 1 < q → ∃ (x : nat → R) n,
  x 0%nat = L ∧ x n = U ∧ (∀ j, L <= x j <= U) ∧ Un_growing x ∧ ∀ j, x (S j) <= q * x j.
Proof.
  intros HL Hq. destruct (archimedean (L * (q - 1)) U) as [n ?]; [nra|].
  pose proof (poly n (q - 1) ltac:(lra)) as bernoulli. rewrite Rplus_minus in bernoulli.
  assert (above : ∀ j, L <= L * q ^ j) by (intros j; pose proof (pow_R1_Rle q j); nra).
  exists (λ j, Rmin U (L * q ^ j)), n. unfold Un_growing, Rmin. simpl.
  split; [cases; lra|]. split; [cases; nra|].
  split; [|split]; intros j; specialize (above j); cases; nra.
Qed.

(** * The knapsack *)

(** Let t/C be the weight bought at L. Then C·V/L starts at t + s if the window is bought at L, and
    otherwise at t, with a factor 1 + s to come. K·exp(t) is any bound on both. *)
Lemma ladder_bound L U ε α A c δ K : 0 < L <= U → 0 < ε → 0 < δ →
  CTIF L U ε α A → competitive (Ω L U ε) c A →
  let C := c + δ in let s := C * (α + δ) in
  (∀ t, 0 <= t → t + s <= K * exp t ∧ t * (1 + s) <= K * exp t) →
  U / L <= K * exp (C * (1 - α + δ)).
Proof.
  intros HL Hε Hδ fair Hc C s HK. pose proof (ratio_positive _ _ _ _ _ HL Hε Hc).
  assert (0 <= α) by (destruct fair as (? & ? & ? & _); lra).
  assert (HC : c < C) by (unfold C; lra). clearbody C.
  pose proof (theta_gt_1 c C ltac:(lra)) as Hq.
  destruct (geometric_rungs L U _ HL Hq) as (x & n & bottom & top & range & ? & close).
  destruct (ladder L U ε α A (λ d, d) x n δ) as (k & y & Hy & capacity & rungs); auto; [lra|].
  set (V j := sum_f_R0 (λ i, x i * y i) j + (if le_lt_dec k j then x k * (α + δ) else 0)).
  assert (keeps_up : ∀ j, (j <= n)%nat → C / c * x j <= C * V j).
  { intros j Hj. destruct (rungs j Hj) as (I & P & HI & [HP worth] & earns).
    specialize (Hc I P HI HP). change earned with (gain (λ d, d)) in Hc. rewrite worth in Hc.
    change (ALG A I <= V j) in earns. replace (C * V j) with (C / c * (c * V j)) by (field; lra).
    apply Rmult_le_compat_l; nra. }
  (* From the first rung to the last, V compounds. *)
  assert (growth := compound_growth x y 0 C (α + δ) k n ltac:(lra) ltac:(lra) Hy).
  cbv beta zeta in growth. rewrite !Rplus_0_l in growth. fold (V n) (V 0%nat) s in growth.
  lapply growth; [clear growth; set (jump := if le_lt_dec k 0 then 1 else _); intros growth|].
  2: { intros j ?. rewrite Rplus_0_l. fold (V j).
       specialize (keeps_up j ltac:(lia)). specialize (close j). specialize (range (S j)). lra. }
  specialize (Hy 0%nat ltac:(lia)). set (t := C * y 0%nat).
  assert (0 <= t ∧ 0 <= s) as [Ht ?] by (unfold t, s; nra). destruct (HK t Ht).
  assert (start : C * V 0%nat * jump <= L * (K * exp t)).
  { unfold V, jump. cbn [sum_f_R0]. destruct (le_lt_dec k 0).
    - replace k with 0%nat by lia. rewrite bottom.
      apply Rle_trans with (L * (t + s)); [unfold t, s; lra | apply Rmult_le_compat_l; lra].
    - rewrite bottom. replace (C * _) with (L * t) by (unfold t; ring). rewrite Rmult_assoc.
      apply Rmult_le_compat_l; [lra|]. destruct (le_lt_dec k n); nra. }
  (* At the top, U ≤ C·V, and all the purchases together fit outside the window. *)
  specialize (keeps_up n ltac:(lia)). rewrite top in keeps_up.
  set (rest := exp (C * (sum_f_R0 y n - y 0%nat))) in growth.
  assert (0 < rest) by apply exp_pos.
  assert (exp t * rest <= exp (C * (1 - α + δ))).
  { unfold rest, t. rewrite <- exp_plus. apply exp_mono. clear - capacity HC H. nra. }
  assert (0 <= K) by (pose proof (exp_pos t); nra).
  apply Rle_trans with (K * (exp t * rest)); [|now apply Rmult_le_compat_l].
  apply Rmult_le_reg_l with L; [lra|]. replace (L * (U / L)) with U by (field; lra).
  apply (Rmult_le_compat_l C) in growth; [|lra].
  apply (Rmult_le_compat_r rest) in start; [|lra].
  apply (Rmult_lt_compat_r U) in Hq; lra.
Qed.

(** No item ends at 0, so the window [0, 0] asks nothing. *)
Lemma CTIF_zero L U ε A : 0 < L → CTIF L U ε 0 A.
Proof.
  intros HL. exists 0, (λ _, 0). repeat split; try lra.
  intros before i I [HI [Hi _]%Ω_cons]%Ω_app. unfold I.
  rewrite Rmult_0_l, E_last.
  transitivity (E A before (λ _, 0)); [|apply E_from_const].
  apply Rle_antisym; apply E_le; intros h Hh _;
    destruct (total_bounds L U ε h HL (Ω_history _ _ _ _ _ HI Hh)); simpl; cases; lra.
Qed.

Theorem no_ratio_below_r L U ε A c : 0 < L <= U → 0 < ε → competitive (Ω L U ε) c A → r L U <= c.
Proof.
  intros HL Hε Hc. pose proof (ratio_positive _ _ _ _ _ HL Hε Hc).
  replace c with ((c + 0) * (1 + 2 * 0)) by ring.
  apply (le_right_limit (λ δ, (c + δ) * (1 + 2 * δ))); [reg|]. intros δ Hδ.
  set (s := (c + δ) * (0 + δ)). assert (0 <= s) by (unfold s; nra).
  assert (bound : U / L <= exp (s - 1) * exp ((c + δ) * (1 - 0 + δ))).
  { apply (ladder_bound L U ε 0 A); auto; [apply CTIF_zero; lra|].
    fold s. intros t Ht. rewrite <- exp_plus. split.
    - pose proof (exp_ineq1_le (s - 1 + t)). lra.
    - replace (s - 1 + t) with (t - 1 + s) by ring. rewrite exp_plus.
      pose proof (exp_ineq1_le (t - 1)). apply Rmult_le_compat; try lra. apply exp_ineq1_le. }
  pose proof (theta_ge_1 L U HL). assert (positive : 0 < U / L) by lra.
  pose proof (ln_mono _ _ (conj positive bound)) as logs.
  rewrite <- exp_plus, ln_exp in logs. unfold r, s in *. lra.
Qed.

Theorem no_fair_ratio_below_β L U α β ε A c :
  0 < L <= U → 1 / r L U <= α <= 1 → is_β L U α β → 0 < ε →
  CTIF L U ε α A → competitive (Ω L U ε) c A → β <= c.
Proof.
  intros HL Hα Hβ Hε fair Hc.
  (* Since c ≥ r, c·α ≥ 1. That makes L the best rung at which to buy the window. *)
  pose proof (no_ratio_below_r _ _ _ _ _ HL Hε Hc). pose proof (r_ge_1 L U HL).
  pose proof (inv_r_range L U HL).
  assert (1 <= c * α).
  { replace 1 with (r L U * (1 / r L U)) at 1 by (field; lra). apply Rmult_le_compat; lra. }
  assert (bound : U / L <= (c + 0) * (α + 0) * exp ((c + 0) * (1 - α + 0))).
  { apply (le_right_limit (λ δ, (c + δ) * (α + δ) * exp ((c + δ) * (1 - α + δ)))); [reg|].
    intros δ Hδ. apply (ladder_bound L U ε α A); auto. intros t Ht.
    assert (Hs : 1 <= (c + δ) * (α + δ)) by nra. revert Hs. generalize ((c + δ) * (α + δ)).
    intros s Hs. assert (2 * t <= exp t).
    { replace t with (1 + (t - 1)) at 2 by ring. rewrite exp_plus.
      pose proof (exp_ineq1_le 1). pose proof (exp_ineq1_le (t - 1)). nra. }
    pose proof (exp_ineq1_le t). split; nra. }
  rewrite !Rplus_0_r, <- Hβ in bound. apply Rnot_lt_le. intros ?.
  assert (exp (c * (1 - α)) <= exp (β * (1 - α))) by (apply exp_mono; nra).
  assert (c * α < α * β) by nra. pose proof (exp_pos (c * (1 - α))). nra.
Qed.

Theorem thm_4_5_randomized_proved : thm_4_5_randomized.
Proof. intros L U α β ε ? ? ? ? A c. now apply no_fair_ratio_below_β. Qed.

Theorem thm_4_5_proved : thm_4_5.
Proof. intros L U α β ε ? ? ? ? A c _. now apply thm_4_5_randomized_proved. Qed.

Theorem prop_4_8_no_escape_proved : prop_4_8_no_escape.
Proof.
  intros L U ε HL Hε A c. apply no_fair_ratio_below_β; auto.
  - pose proof (inv_r_range L U HL). lra.
  - unfold is_β. rewrite Rminus_diag_eq, Rmult_0_r, exp_0 by auto. ring.
Qed.
