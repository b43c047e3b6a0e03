(** When a threshold algorithm is fair on a window, and when it is not; ZCL, the baseline, ECT and
    constant prices. *)

From FairKnap.Proofs Require Import Basics Prices.

(** * Threshold algorithms *)

(** The p of an algorithm that accepts the densities from φ up. *)
Definition step_at (φ x : R) : R := if φ <=? x then 1 else 0.

(** An item that ends in [a, b] starts in [a - ε, b). If the price admits the same densities
    wherever it can start, then its density alone decides. *)
Lemma same_answers_are_fair L U ε a b price level : 0 <= a <= b → b <= 1 →
  (∀ z x, 0 <= z → a - ε <= z < b → L <= x <= U → price z <= x ↔ level <= x) →
  fair_on L U ε a b (threshold price).
Proof.
  intros Ha Hb same. exists (step_at level). split; [easy|]. split; [easy|]. split.
  { intros x. unfold step_at. cases; lra. }
  intros before i I [HI [Hi _]%Ω_cons]%Ω_app. subst I. rewrite !E_threshold, run_last.
  pose proof (run_used _ _ _ price _ HI). simpl. set (z := used _) in *.
  destruct (a <=? _); [destruct (_ <=? b)|]; try ring.
  destruct (same z (density i)); try lra. unfold accepts, step_at. cases; lra.
Qed.

Lemma level_price_is_fair L U ε a b price level : 0 <= a <= b → b <= 1 →
  (∀ z, 0 <= z → a - ε <= z < b → Rmax L (price z) = level) →
  fair_on L U ε a b (threshold price).
Proof.
  intros ? ? flat. apply same_answers_are_fair with level; auto. intros z x ? ? ?.
  rewrite <- (flat z) by lra. unfold Rmax. cases; lra.
Qed.

Lemma low_price_is_fair L U ε b price : 0 <= b <= 1 → (∀ z, 0 <= z < b → price z <= L) →
  fair_on L U ε 0 b (threshold price).
Proof.
  intros ? low. apply level_price_is_fair with L; try lra. intros. apply Rmax_left, low. lra.
Qed.

(** Small items of density U take a price that stays at or below U to any utilization. *)
Lemma utilization_is_reached L U ε price z : L <= U → 0 < ε → 0 <= z <= 1 →
  (∀ t, t <= z → price t <= U) → ∃ I, Ω L U ε I ∧ used (run price I) = z.
Proof.
  intros HU Hε [[Hz| <-] ?] low; [|exists []; split; [apply Ω_nil | reflexivity]].
  destruct (small_unit ε Hε) as (m & w & _ & ? & whole).
  assert (filled : ∀ n, INR n * w <= 1 → used (run price (repeat (Item U (z * w)) n))
                                         = z * (INR n * w)).
  { induction n as [|n IH]; [unfold used; simpl; lra|]. rewrite S_INR. intros.
    cbn [repeat]. rewrite repeat_cons, run_last, used_cons, IH by lra.
    rewrite (proj2 (accepts_true _ _ _)); simpl; [ring|]. split; [|apply low]; nra. }
  exists (repeat (Item U (z * w)) m). split; [apply Ω_repeat; nra|].
  rewrite filled, whole; lra.
Qed.

Section Answers.
  Variables (L U ε a b : R) (p price : R → R).
  Hypothesis below_U : ∀ z, z <= 1 → price z <= U.
  Hypothesis fair : fair_with L U ε a b p (threshold price).

  (** So p must give the price's answer wherever an item can end in the window. *)
  Lemma fair_answer x z w : L <= x <= U → 0 <= z → 0 < w <= ε → a <= z + w <= b →
    p x = step_at (price z) x.
  Proof.
    intros. destruct fair as (? & ? & _ & same).
    destruct (utilization_is_reached L U ε price z) as (I & HI & reached); try lra.
    { intros. apply below_U. lra. }
    assert (valid : Ω L U ε (I ++ [Item x w])).
    { apply Ω_app. split; [easy | now apply (Ω_repeat _ _ _ x w 1)]. }
    generalize (same _ _ valid). rewrite !E_threshold, run_last. simpl. rewrite reached.
    unfold accepts, step_at. simpl. cases; lra.
  Qed.

  (** No density is accepted at one place in the window and refused at another. *)
  Lemma two_answers_are_unfair x z w z' w' : L <= x <= U → price z <= x < price z' →
    0 <= z → 0 < w <= ε → a <= z + w <= b → 0 <= z' → 0 < w' <= ε → a <= z' + w' <= b → False.
  Proof.
    intros. assert (same : step_at (price z) x = step_at (price z') x).
    { now rewrite <- (fair_answer x z w), <- (fair_answer x z' w'). }
    revert same. unfold step_at. cases; lra.
  Qed.

  (** Hence the price, raised to L, is constant inside the window. *)
  Lemma fair_price_is_level z z' : L <= U → 0 < ε → a <= z < b → a <= z' < b →
    price z' <= Rmax L (price z).
  Proof.
    intros ? Hε ? ?. pose proof fair as (? & ? & _). apply Rnot_lt_le. intros rises.
    assert (room : ∀ t, a <= t < b → 0 < Rmin ε (b - t) <= ε ∧ a <= t + Rmin ε (b - t) <= b).
    { intros. unfold Rmin. cases; lra. }
    apply (two_answers_are_unfair (Rmax L (price z)) z (Rmin ε (b - z)) z' (Rmin ε (b - z')));
      try (now apply room); try lra.
    - split; [apply Rmax_l | apply Rmax_lub, below_U; lra].
    - split; [apply Rmax_r | easy].
  Qed.
End Answers.

(** A price that leaves L at f, and then has no level stretch longer than f or γ, has no fair
    window longer than both f and γ - ε. *)
Lemma window_is_short L U ε α f γ price : L <= U → 0 < ε → 0 <= f →
  (∀ z, z <= 1 → price z <= U) → price 0 <= L → (∀ z, f < z <= 1 → L < price z) →
  (∀ u v, 0 <= u → u + γ < v → u + f < v <= 1 → price u < price v) →
  CTIF L U ε α (threshold price) → α <= f ∨ α <= γ - ε.
Proof.
  intros HL Hε Hf top opens dear rises (a & p & fair). pose proof fair as (? & ? & _).
  destruct (α <=? f); [now left|]. destruct (α <=? γ - ε); [now right | exfalso].
  set (u := Rmax 0 (a - ε)). set (v := (a + Rmax f (γ - ε) + (a + α)) / 2).
  assert (a + f < v < a + α ∧ a + γ - ε < v) by (unfold v, Rmax; cases; lra).
  assert (0 <= u <= a ∧ (u = 0 ∧ a <= ε ∨ u = a - ε)) by (unfold u, Rmax; cases; lra).
  assert (L < price v) by (apply dear; lra).
  assert (price u < price v).
  { destruct (u =? 0) as [->|]; [lra | apply rises; lra]. }
  pose proof (top u ltac:(lra)).
  apply (two_answers_are_unfair _ _ _ _ _ _ _ top fair (Rmax L (price u))
           u (Rmin ε (a + α - u)) v (Rmin ε (a + α - v))); unfold Rmin, Rmax; cases; lra.
Qed.

(** Conversely, a flat start of length f and a plateau of length γ give every such window. *)
Lemma short_window_is_fair L U ε α f γ start level price : 0 <= α → f <= 1 → 0 < ε →
  0 <= start <= 1 - γ → (∀ z, z <= f → price z <= L) →
  (∀ z, start <= z <= start + γ → price z = level) →
  α <= f ∨ α <= γ - ε → CTIF L U ε α (threshold price).
Proof.
  intros ? ? ? ? opens plateau [?|?].
  - exists 0. apply low_price_is_fair; [|intros; apply opens]; lra.
  - exists (start + ε). apply level_price_is_fair with (Rmax L level); try lra.
    intros. rewrite plateau; lra.
Qed.

(** * The fair algorithms *)

Lemma Constant_is_fair L U ε α φ : 0 <= α <= 1 → CTIF L U ε α (Constant φ).
Proof. intros. exists 0. apply level_price_is_fair with (Rmax L φ); intros; lra. Qed.

Lemma Baseline_is_fair L U ε α : 0 < L <= U → 1 / r L U <= α <= 1 →
  CTIF L U ε α (Baseline L U α).
Proof.
  intros H ?. pose proof (inv_r_range L U H). exists 0. apply low_price_is_fair; [lra|].
  intros. apply baseline_price_le_L; lra.
Qed.

Lemma ECT_is_fair L U ε α β : 0 <= α <= 1 → CTIF L U ε α (ECT L U α β).
Proof.
  intros. exists 0. apply low_price_is_fair; [lra|]. intros. rewrite ect_price_flat; lra.
Qed.

Theorem prop_4_2_proved : prop_4_2.
Proof.
  intros L U ε H _. pose proof (inv_r_range L U H). apply low_price_is_fair; [lra|].
  intros. apply Φ_le_L; lra.
Qed.

Theorem prop_4_8_per_draw_proved : prop_4_8_per_draw.
Proof. intros L U ε φ _ _ _. apply Constant_is_fair. lra. Qed.

(** * ZCL is unfair *)

(** The density L is accepted at the start, and refused past 1/r. *)
Theorem obs_3_2_proved : obs_3_2.
Proof.
  intros L U ε H Hε (p & _ & same). assert (HU : 0 < L <= U) by lra.
  pose proof (inv_r_range L U HU). set (i := Item L (Rmin ε 1)).
  assert (weight_range : 0 < Rmin ε 1 <= ε ∧ Rmin ε 1 <= 1) by (unfold Rmin; cases; lra).
  assert (answer : ∀ z, 0 <= z <= 1 → p L = if accepts (Φ L U) z i then 1 else 0).
  { intros z ?. destruct (utilization_is_reached L U ε (Φ L U) z) as (I & HI & <-); try lra.
    { intros. apply Φ_le_U; lra. }
    assert (valid : Ω L U ε (I ++ [i])).
    { apply Ω_app. split; [easy | apply (Ω_repeat _ _ _ _ _ 1); lra]. }
    generalize (same _ valid I i [] eq_refl). unfold ZCL. now rewrite E_threshold, run_last. }
  generalize (answer 0), (answer 1). pose proof (Φ_le_L L U HU 0).
  unfold accepts. simpl. cases; lra.
Qed.

(** A fair window cannot hold two utilizations from 1/r up. *)
Lemma ZCL_window_is_short L U ε α : 0 < L <= U → 0 < ε → CTIF L U ε α (ZCL L U) → α <= 1 / r L U.
Proof.
  intros H Hε (a & p & fair). pose proof fair as (? & _). pose proof (inv_r_range L U H).
  apply Rnot_lt_le. intros long. set (z := a + (α + 1 / r L U) / 2).
  assert (level : Φ L U z <= Rmax L (Φ L U a)).
  { apply (fair_price_is_level _ _ _ _ _ _ _ (Φ_le_U L U H) fair); unfold z; lra. }
  revert level. apply Rlt_not_le, Rmax_lub_lt; [apply Φ_gt_L | apply Φ_increasing]; unfold z; lra.
Qed.

Theorem obs_3_5_proved : obs_3_5.
Proof.
  intros L U H. pose proof (r_gt_1 L U H).
  assert (1 / r L U < 1) by (apply Rnot_le_lt; rewrite le_div_iff; lra). split.
  - intros ε ? ?%ZCL_window_is_short; lra.
  - intros limit. destruct (limit ((1 - 1 / r L U) / 2)) as (ε & α & ? & ? & fair); [lra|].
    apply ZCL_window_is_short in fair; lra.
Qed.
