(** LA-ECT with a jump after its plateau: as fair and as consistent, and more robust. *)

From FairKnap.Proofs Require Import Basics Prices Fairness Threshold NotEmpty General.
From FairKnap.Proofs Require Import Curves Convex Steepest Consistency.

(** * The price for one prediction *)

Section Price.
Variables L U γ c prediction : R.
Hypotheses (HL : 0 < L <= U) (Hγ : 0 <= γ < 1) (target : is_target L U γ c).
Let Hc : 1 <= c.
Proof. now apply (target_ge_1 L U γ). Qed.

Let highest := L * exp (c * (1 - γ) - 1).
Let d := Rmin (clip L U prediction) highest.
Let start := (1 + ln (d / L)) / c.
Let price := jump_price L U γ c prediction.
Let climb := through c (1 / c) L.
Let tail := through c (start + γ) (d * (1 + c * γ)).

Lemma jump_level_range : L <= d <= U.
Proof.
  pose proof (clip_range L U prediction (proj2 HL)). pose proof (proj1 target).
  pose proof (exp_ineq1_le (c * (1 - γ) - 1)). unfold d, highest, Rmin. cases; nra.
Qed.

Lemma jump_start_range : 0 < 1 / c ∧ 1 / c <= start <= 1 - γ.
Proof.
  pose proof jump_level_range. split; [apply Rdiv_lt_0_compat; lra|].
  split; [apply div_mono, r_ge_1; lra | apply div_le_iff; [lra|]].
  enough (ln (d / L) <= ln (exp (c * (1 - γ) - 1))) by (rewrite ln_exp in *; lra).
  apply ln_mono. split; [apply Rdiv_lt_0_compat; lra|]. apply div_le_iff; [lra|].
  rewrite Rmult_comm. apply Rmin_r.
Qed.

Lemma climb_reaches y : 0 < y → climb ((1 + ln (y / L)) / c) = y.
Proof.
  intros. rewrite Rdiv_plus_distr. apply through_reaches; lra.
Qed.

Lemma jump_price_pieces z : price z =
  if z <=? start + γ then if z <=? start then if z <=? 1 / c then L else climb z else d
  else Rmin U (tail z).
Proof.
  unfold price, jump_price, jump_start, jump_level. fold highest d start.
  replace (c * z - 1) with (c * (z - 1 / c)) by (field; lra).
  replace (z - start - γ) with (z - (start + γ)) by ring. fold (through c (1 / c) L z).
  generalize (through_rises c (1 / c) L z (1 / c)), (through_rises c (1 / c) L (1 / c) z).
  rewrite through_at. unfold Rmax, climb, tail, through. cases; lra.
Qed.

Lemma jump_opens z : z <= 1 / c → price z = L.
Proof. pose proof jump_start_range. rewrite jump_price_pieces. cases; lra. Qed.

Lemma jump_climbs z : 1 / c <= z <= start → price z = climb z.
Proof.
  intros. rewrite jump_price_pieces. cases; try lra.
  replace z with (1 / c) by lra. symmetry. apply through_at.
Qed.

Lemma jump_at_start : price start = d.
Proof.
  pose proof jump_level_range. pose proof jump_start_range.
  rewrite jump_climbs by lra. apply climb_reaches. lra.
Qed.

Lemma jump_plateau z : start <= z <= start + γ → price z = d.
Proof. intros [[?| <-] ?]; [rewrite jump_price_pieces; cases; lra | apply jump_at_start]. Qed.

Lemma jump_is_fair : CTIF_in_the_limit L U γ (threshold price).
Proof.
  pose proof jump_start_range. apply general_window_proved with start; try lra.
  intros u v ? ?. rewrite !jump_price_pieces. cases; lra.
Qed.

Lemma jump_window ε : 0 < ε <= γ → fair_on L U ε (start + ε) (start + γ) (threshold price).
Proof.
  intros. pose proof jump_start_range. apply level_price_is_fair with (Rmax L d); try lra.
  intros. rewrite jump_plateau; lra.
Qed.

(** The tail ends at the same height for any prediction, and a target makes that high enough. *)
Lemma tail_reaches_top : U * Rmax 1 (c * γ / 2) <= (1 + c * γ) * highest ∧
  tail 1 = (1 + c * γ) * highest.
Proof.
  pose proof jump_level_range. unfold highest. split.
  - pose proof (Rmult_le_compat_l L _ _ ltac:(lra) (proj2 target)).
    replace U with (L * (U / L)) by (field; lra). lra.
  - unfold tail, through, start.
    replace (c * (1 - (_ + γ))) with (c * (1 - γ) - 1 + - ln (d / L)) by (field; lra).
    rewrite exp_plus, exp_Ropp, exp_ln; [field | apply Rdiv_lt_0_compat]; lra.
Qed.

(** c times the area is the price along the climb, and d(1 + cγ) at the end of the plateau. *)
Lemma jump_area : ∃ F, slopes price F ∧ F 0 = 0 ∧ L <= price 0 ∧ price 1 <= U ∧
  (∀ z, L < price z → price z <= c * F z) ∧ U <= c * F 1.
Proof.
  pose proof jump_level_range. pose proof jump_start_range.
  pose proof (climb_reaches d ltac:(lra)) as arrives. fold start in arrives.
  assert (leaves : climb (1 / c) = L) by apply through_at.
  assert (0 <= c * γ) by nra. assert (d <= d * (1 + c * γ)) by nra.
  destruct (capped_exponential c (start + γ) (d * (1 + c * γ)) U) as (T & convex & covers); try lra.
  fold tail in convex, covers.
  set (F1 := splice (1 / c) (λ z, L * z) (λ z, climb z / c)).
  set (F2 := splice start F1 (λ z, d * z)). set (F := splice (start + γ) F2 T).
  assert (on_climb : ∀ z, 1 / c <= z → c * F1 z = climb z).
  { intros z ?. unfold F1, splice. cases; [replace z with (1 / c) by lra|];
      rewrite leaves; field; lra. }
  assert (on_plateau : ∀ z, start <= z → c * F2 z = d + d * c * (z - start)).
  { intros z ?. generalize (on_climb start). unfold F2, splice.
    cases; [replace z with start by lra|]; lra. }
  assert (on_tail : ∀ z, start + γ <= z → Rmin U (tail z) <= c * F z).
  { intros z ?. generalize (on_plateau (start + γ)), (covers z). unfold F, splice.
    cases; [replace z with (start + γ) by lra|]; lra. }
  exists F. repeat split.
  - eapply slopes_ext; [intros; symmetry; apply jump_price_pieces|].
    apply slopes_splice; [apply slopes_splice; [apply slopes_splice|..] | exact convex |].
    + apply slopes_const.
    + apply slopes_exp; lra.
    + lra.
    + apply slopes_const.
    + cases; lra.
    + unfold tail. rewrite through_at. apply Rmin_glb; cases; try lra;
        replace (start + γ) with start by lra; lra.
  - unfold F, F2, F1, splice. destruct (0 <=? start + γ), (0 <=? start), (0 <=? 1 / c); lra.
  - rewrite jump_price_pieces. cases; lra.
  - rewrite jump_price_pieces. cases; try lra; [replace 1 with start; lra | apply Rmin_l].
  - intros z. rewrite jump_price_pieces. destruct (z <=? start + γ); [|intros; apply on_tail; lra].
    unfold F, splice. destruct (z <=? start + γ); [|lra]. destruct (z <=? start).
    + generalize (on_climb z). unfold F2, splice. cases; lra.
    + rewrite on_plateau by lra. assert (0 <= d * c * (z - start)); [|lra].
      repeat apply Rmult_le_pos; lra.
  - apply Rle_trans with (2 := on_tail 1 ltac:(lra)), Rmin_glb; [lra|].
    destruct tail_reaches_top as [reaches ->]. apply Rle_trans with (2 := reaches).
    generalize (Rmax_l 1 (c * γ / 2)). nra.
Qed.

Lemma jump_dichotomy ε P : 0 <= ε → Ω L U ε (map fst P) →
  let gain := ALG (threshold price) (map fst P) in
  value_from d P <= gain ∨ d * (γ + 1 / c - 2 * ε) <= gain.
Proof.
  intros Hε HP. pose proof jump_level_range. pose proof jump_start_range.
  destruct jump_area as (F & convex & _). pose proof (λ u v, slopes_rise _ _ u v convex) as rises.
  pose proof jump_at_start. replace (γ + 1 / c) with (start + γ - 1 / c * ln (d / L))
    by (unfold start; field; lra).
  apply plateau_dichotomy with U; try easy; try lra.
  - intros z y Hy paid. replace (1 / c * _) with ((1 + ln (y / L)) / c) by (field; lra).
    pose proof (climb_reaches y ltac:(lra)) as reached. set (t := (1 + ln (y / L)) / c) in *.
    assert (1 / c <= t) by (apply div_mono, r_ge_1; lra).
    apply Rnot_lt_le. intros ?.
    assert (z <= start) by (apply Rnot_lt_le; intros ?; generalize (rises start z); lra).
    rewrite jump_climbs, <- reached in paid by lra. revert paid.
    apply Rlt_not_le, Rmult_lt_compat_l, exp_increasing, Rmult_lt_compat_l; lra.
  - intros z ?. destruct (z <=? start); [generalize (rises z start); lra|].
    rewrite jump_price_pieces. cases; lra.
Qed.

(** The plateau pays γ/2 of the optimum: at the prediction by (1 - γ/2)·OPT ≤ d, and when it is
    cut by OPT ≤ U. *)
Lemma plateau_pays OPT : L <= prediction <= U → 0 <= OPT <= U → (1 - γ / 2) * OPT <= prediction →
  d <= prediction ∧ γ / 2 * OPT <= d * (γ + 1 / c).
Proof.
  intros ? ? ?. destruct jump_start_range as [? _]. unfold d, Rmin.
  rewrite clip_id by easy. cases; (split; [lra|]).
  - assert (OPT <= 2 * prediction) by nra. nra.
  - destruct tail_reaches_top as [reaches _]. apply Rmult_le_reg_l with c; [lra|].
    replace (c * (highest * _)) with ((1 + c * γ) * highest) by (field; lra).
    apply Rle_trans with (2 := reaches). rewrite <- Rmult_assoc, Rmult_comm.
    apply Rmult_le_compat; try nra. generalize (Rmax_r 1 (c * γ / 2)). lra.
Qed.

(** Unless c is large, the price is U for at most a length γ or 1/c. *)
Lemma tail_is_below_top z : c * (1 - γ) <= r L U + 1 / 10 → z + γ < 1 → z + 1 / c < 1 → tail z < U.
Proof.
  intros small ? ?. pose proof jump_level_range. assert (0 <= c * γ) by nra.
  set (m := c * (1 - z)). assert (c * (1 / c) = 1) by (field; lra).
  assert (c * γ < m ∧ 1 < m) by (unfold m; nra).
  assert (large : 1 + c * γ < exp (m - 1 / 10)).
  { replace (m - 1 / 10) with (9 / 20 + 9 / 20 + (m - 1)) by lra. rewrite !exp_plus.
    pose proof (exp_ineq1_le (9 / 20)). pose proof (exp_ineq1_le (m - 1)).
    assert (2 <= exp (9 / 20) * exp (9 / 20)) by nra. nra. }
  apply Rmult_lt_reg_r with (exp m); [apply exp_pos|].
  replace (tail z * exp m) with (tail 1).
  2: { unfold tail, through, m. rewrite (Rmult_assoc _ (exp _)), <- exp_plus. do 2 f_equal. ring. }
  rewrite (proj2 tail_reaches_top). pose proof (exp_pos (1 / 10)).
  assert (highest <= U * exp (1 / 10)).
  { replace (U * _) with (L * exp (r L U - 1 + 1 / 10)).
    - apply Rmult_le_compat_l, exp_mono; lra.
    - rewrite exp_plus, theta_exp by easy. field. lra. }
  replace m with (m - 1 / 10 + 1 / 10) by ring. rewrite exp_plus.
  assert (0 < U * exp (1 / 10)) by nra. nra.
Qed.

Lemma jump_window_is_short ε α : c * (1 - γ) <= r L U + 1 / 10 → L < d < U → 0 < ε →
  CTIF L U ε α (threshold price) → α <= 1 / c ∨ α <= γ - ε.
Proof.
  intros small ? ?. pose proof jump_start_range.
  assert (0 <= d * (c * γ)) by (apply Rmult_le_pos; nra).
  destruct jump_area as (F & convex & _ & _ & ? & _).
  assert (grows : ∀ a x u v, 0 < x → u < v → through c a x u < through c a x v).
  { intros. apply Rmult_lt_compat_l, exp_increasing, Rmult_lt_compat_l; lra. }
  pose proof (λ u v, grows (1 / c) L u v (proj1 HL)) as climbs. fold climb in climbs.
  pose proof (λ u v, grows (start + γ) (d * (1 + c * γ)) u v ltac:(lra)) as tails.
  fold tail in tails. assert (climb (1 / c) = L) by apply through_at.
  assert (climb start = d) by (apply climb_reaches; lra).
  assert (tail (start + γ) = d * (1 + c * γ)) by apply through_at.
  apply window_is_short; try lra.
  - intros z ?. generalize (slopes_rise price F z 1 convex). lra.
  - rewrite jump_opens; lra.
  - intros z ?. generalize (climbs (1 / c) z), (tails (start + γ) z).
    rewrite jump_price_pieces. unfold Rmin. cases; lra.
  - intros u v ? ? ?. pose proof (tail_is_below_top u small ltac:(lra) ltac:(lra)).
    pose proof (climbs u v ltac:(lra)). pose proof (tails u v ltac:(lra)).
    assert (u = start → climb u = d) by now intros ->.
    generalize (climbs (1 / c) v), (climbs u start), (tails (start + γ) v).
    rewrite !jump_price_pieces. unfold Rmin. cases; lra.
Qed.

End Price.

(** * The guarantees *)

(** In the second case of the dichotomy it earns D - 2ε times the plateau's price. *)
Lemma jump_consistent L U γ c ε c' : 0 < L <= U → 0 < γ < 1 → is_target L U γ c → 0 < ε → 0 < c' →
  let D := γ + 1 / c in c' * (D - 2 * ε) = 2 / γ * D →
  consistent L U ε (right_for_some L U (γ / 2)) c' (LA_ECT_Jump L U γ c).
Proof.
  intros HL ? target ? ? D slack. assert (Hγ : 0 <= γ < 1) by lra.
  destruct (jump_start_range L U γ c L HL Hγ target) as [? _].
  assert (0 < 2 / γ) by (apply Rdiv_lt_0_compat; lra).
  assert (2 / γ * (γ / 2) = 1) by (field; lra).
  assert (2 / γ <= c') by (apply Rmult_le_reg_r with D; [unfold D|]; nra).
  apply dichotomy_consistent; try nra. intros d P Hd HP range small.
  destruct (plateau_pays L U γ c d HL Hγ target _ Hd range small) as [lower pays].
  destruct (jump_dichotomy L U γ c d HL Hγ target ε P) as [kept | paid];
    [lra | easy | left | right].
  - apply Rle_trans with (2 := kept), total_le. intros i Hi%HP. unfold value.
    set (level := Rmin _ _) in *. cases; nra.
  - set (level := Rmin _ _) in *. fold D in pays.
    apply Rle_trans with (c' * (level * (D - 2 * ε))); [|apply Rmult_le_compat_l; [lra | easy]].
    replace (c' * _) with (level * (c' * (D - 2 * ε))) by ring. rewrite slack.
    replace (earned P) with (2 / γ * (γ / 2 * earned P)) by (field; lra).
    apply (Rmult_le_compat_l (2 / γ)) in pays; lra.
Qed.

Lemma jump_is_robust L U γ c : 0 < L <= U → 0 <= γ < 1 → is_target L U γ c →
  has_robustness L U c (LA_ECT_Jump L U γ c).
Proof.
  intros HL Hγ target c' Hc'. pose proof (target_ge_1 L U γ c Hγ target) as Hc.
  destruct (convex_ratio L U 0 c HL ltac:(lra) Hc c' Hc') as (ε & ? & bound).
  exists ε. split; [easy|]. intros d.
  destruct (jump_area L U γ c d HL Hγ target) as (F & ? & ? & ? & ? & dear & ?).
  apply no_salvage, (bound (jump_price L U γ c d) F); auto. intros z _ ?%dear. lra.
Qed.

(** Both the steepest price and the flat start give a bound. Take the better one. *)
Lemma jump_robust L U γ c ε : 0 < L <= U → 0 <= γ < 1 → is_target L U γ c → 0 < ε < 1 →
  ∃ G, delayed_area L ε (λ z, L * exp (c * z - 1)) (r L U / c - ε) G ∧
    robust L U ε (U / Rmax G (L * Rmin (1 / c) (1 - ε))) (LA_ECT_Jump L U γ c).
Proof.
  intros HL Hγ target Hε. pose proof (target_ge_1 L U γ c Hγ target).
  destruct (jump_start_range L U γ c L HL Hγ target) as [? _].
  pose proof (λ d, jump_opens L U γ c d HL Hγ target) as opens.
  assert (0 < Rmin (1 / c) (1 - ε)) by (apply Rmin_glb_lt; lra).
  exists (least_final_value L U (steepest L U c) ε). split.
  - destruct (jump_area L U γ c L HL Hγ target) as (F & convex & ? & ? & ? & ? & ?).
    destruct (end_was_ahead L U c HL ltac:(lra) _ F convex); auto. apply steepest_area; simpl; lra.
  - intros d. destruct (jump_area L U γ c d HL Hγ target) as (F & ? & ? & ? & ? & ? & ?).
    unfold Rmax. cases.
    + apply flat_bound; auto; intros; [now apply slopes_rise with F | now rewrite opens; [right|]].
    + apply no_salvage, steepest_bound with F; auto; nra.
Qed.

(** If the middle prediction is lowered to L, then so is every other. *)
Lemma jump_middle_is_least_fair L U γ c d ε α : 0 < L <= U → 0 <= γ < 1 → is_target L U γ c →
  c * (1 - γ) <= r L U + 1 / 10 → 0 < ε →
  CTIF L U ε α (LA_ECT_Jump L U γ c ((L + U) / 2)) → CTIF L U ε α (LA_ECT_Jump L U γ c d).
Proof.
  intros HL Hγ target small Hε fair. pose proof fair as (a & _ & ? & ? & _).
  set (m := (L + U) / 2) in *.
  assert (jump_level L U γ c d = jump_level L U γ c m ∨ L < jump_level L U γ c m < U) as [same|?].
  { generalize (clip_range L U d), (jump_level_range L U γ c m HL Hγ target).
    unfold jump_level. rewrite (clip_id L U m); unfold m, Rmin; cases; lra. }
  { unfold LA_ECT_Jump, jump_price, jump_start. now rewrite same. }
  pose proof (jump_start_range L U γ c d HL Hγ target) as range.
  fold (jump_level L U γ c d) (jump_start L U γ c d) in range.
  apply (short_window_is_fair L U ε α (1 / c) γ (jump_start L U γ c d) (jump_level L U γ c d));
    try lra.
  - intros. right. now apply jump_opens.
  - intros. now apply jump_plateau.
  - now apply (jump_window_is_short L U γ c m).
Qed.

Theorem thm_4_12_jump_proved : thm_4_12_jump.
Proof.
  intros L U γ HL Hγ. split; [|split].
  - intros c target A D. pose proof (target_ge_1 L U γ c Hγ target).
    destruct (jump_start_range L U γ c L HL Hγ target) as [? _].
    assert (0 < D) by (unfold D; lra). repeat apply conj.
    + intros. now apply jump_is_fair.
    + intros ? c' ?. assert (0 < 2 / γ) by (apply Rdiv_lt_0_compat; lra).
      destruct (plateau_slack (2 / γ) c' D) as (ε & ? & ?); try lra.
      exists ε. split; [easy|]. apply jump_consistent; auto; lra.
    + now apply jump_is_robust.
    + intros. now apply jump_window.
    + intros ε ? ?. replace (1 - 2 * ε / D) with ((D - 2 * ε) / D) by (field; lra).
      apply jump_consistent; auto; try lra; [repeat apply Rdiv_lt_0_compat | fold D; field]; lra.
    + intros. now apply jump_robust.
    + intros. now apply jump_middle_is_least_fair.
  - now apply la_ect_robustness_is_target.
  - intros. pose proof (r_gt_1 L U ltac:(lra)). set (t := Rmin (r L U - 1) (γ / 2)).
    assert (0 < t) by (apply Rmin_pos; lra). exists ((r L U - t) / (1 - γ)).
    split; [apply target_below; auto; [apply Rmin_l | apply Rmin_r] | apply div_increasing; lra].
Qed.
