(** Theorem 4.13: what a prediction cannot do for a 1-CTIF algorithm. Both bounds use the
    prediction U, and a flood of L that is followed by items of density U. *)

From FairKnap.Proofs Require Import Basics Prices Packings Floods.

(** If U's items are worth at least L in all, they carry half of the optimum, so d* is U. *)
Lemma prediction_is_U L U σ w m n k : 0 < L <= U → σ <= 1 / 2 → INR m * w = 1 →
  (k <= m <= n)%nat → L <= U * (INR k * w) → right_for_all L U σ (flood L w n ++ flood U w k) U.
Proof.
  intros HL Hσ whole counts worth. assert (0 < w) by (pose proof (pos_INR m); nra).
  destruct (Req_dec L U) as [-> | ?].
  { apply right_for_all_top with w; try lra. apply Ω_app. split; apply Ω_repeat; lra. }
  intros P best. split; [lra|]. split; [|intros; lra]. unfold earned, value_from.
  rewrite !(two_floods_optimum L U w m n k _ whole counts (or_introl eq_refl) P) by (auto; lra).
  unfold value. simpl. cases; try lra.
  assert (0 <= INR k * w <= 1) by (pose proof (pos_INR k); pose proof (le_INR k m); intuition nra).
  replace ((INR m - INR k) * (L * w)) with (L * (INR m * w - INR k * w)) by ring. rewrite whole.
  assert (0 <= L * (1 - INR k * w) <= L) by nra. nra.
Qed.

(** What consistency demands on that instance, if the algorithm earns at most [most]. *)
Lemma consistency_on_floods L U ε σ c A w m n k most : 0 < L <= U → σ <= 1 / 2 → 0 < w <= ε →
  INR m * w = 1 → (k <= m <= n)%nat → L <= U * (INR k * w) →
  consistent L U ε (right_for_all L U σ) c A → ALG (A U) (flood L w n ++ flood U w k) <= most →
  L + (U - L) * (INR k * w) <= c * most.
Proof.
  intros HL Hσ Hw whole counts worth ratio bound. set (I := _ ++ _) in *.
  assert (HI : Ω L U ε I) by (apply Ω_app; split; apply Ω_repeat; lra).
  destruct (two_floods_packing L U w m n k I) as (P & HP & optimum); auto.
  specialize (ratio U I P (conj HI (prediction_is_U L U σ w m n k HL Hσ whole counts worth)) HP).
  pose proof (ALG_nonneg L U ε (A U) I (proj1 HL) HI). assert (0 <= INR k * w) by nra.
  assert (0 < earned P) by nra. assert (0 < c) by nra. nra.
Qed.

(** Robustness makes it accept L sometimes. So the flood fills it, and a knapsack of U is lost. *)
Theorem thm_4_13a_proved : thm_4_13a.
Proof.
  intros L U γ ε Hθ Hγ Hε A c fair [bound robustness] ratio. assert (HL : 0 < L <= U) by lra. split.
  { pose proof (theta_gt_1 L U Hθ). pose proof (sqrt_sqrt (U / L) ltac:(lra)).
    pose proof (sqrt_more (U / L) ltac:(lra)). pose proof (sqrt_pos (U / L)).
    assert (1 < sqrt (U / L)) by nra. nra. }
  destruct (CTIF_whole _ _ _ _ (fair U)) as [p Hp].
  apply (vanishing_weight L U ε); auto. intros m w Hw whole.
  assert (0 <= p L) as [sometimes | never] by apply Hp.
  - destruct (flood_blocks L U ε p (A U) HL Hp L w) with m as (n & ? & blocked); try lra.
    replace (U / L * L) with (L + (U - L) * (INR m * w)) by (rewrite whole; field; lra).
    apply (consistency_on_floods L U ε (γ / 2) c A w m n); auto; try nra.
    apply blocked, Ω_repeat; lra.
  - exfalso. destruct (repeat_take (Item L w) m m) as (P & items & count); auto.
    enough (earned P <= bound * ALG (A U) (flood L w m)) as contradiction.
    { rewrite (flood_is_refused L U ε p) in contradiction by (auto; lra).
      unfold earned in contradiction. rewrite count in contradiction.
      unfold value in contradiction. simpl in contradiction. nra. }
    apply robustness; [apply Ω_repeat; lra|]. split; auto. unfold used. rewrite count. simpl. lra.
Qed.

Lemma consistency_floor_is_lower L U : 0 < L <= U → consistency_floor L U <= 2 - L / U.
Proof.
  intros HL. assert (0 <= L / U <= 1) by (split; [apply le_div_iff | apply div_le_iff]; lra).
  unfold consistency_floor. rewrite sqrt_sqrt by lra. pose proof (sqrt_pos (L / U)).
  apply div_le_iff; nra.
Qed.

(** Let U's items be worth L in all. The algorithm gets the flood or those, and OPT gets both. *)
Theorem thm_4_13b_proved : thm_4_13b.
Proof.
  intros L U γ ε HL Hγ Hε A c fair ratio. split; [now apply consistency_floor_is_lower|].
  destruct (CTIF_whole _ _ _ _ (fair U)) as [p Hp].
  apply (vanishing_weight L U ε); auto. intros m w Hw whole.
  assert (share : U * (L / U) = L) by (field; lra).
  destruct (round_up w m (L / U)) as (k & ? & rounded); [lra | nra |].
  assert (tail : Ω L U ε (flood U w k)) by (apply Ω_repeat; lra).
  assert (∃ n, (m <= n)%nat ∧ ALG (A U) (flood L w n ++ flood U w k) <= L + 2 * U * w)
    as (n & ? & little).
  { assert (0 <= p L) as [sometimes | never] by apply Hp.
    - destruct (flood_blocks L U ε p (A U) HL Hp L w) with m as (n & ? & blocked); try lra. eauto.
    - exists m. split; auto. eapply Rle_trans; [now apply (ALG_app_value L U ε)|].
      unfold earned. rewrite (flood_is_refused L U ε p), total_all_flood by (auto; lra).
      unfold value. simpl. nra. }
  apply Rle_trans with (L + (U - L) * (INR k * w)); [nra|].
  apply (consistency_on_floods L U ε (γ / 2) c A w m n); auto; nra.
Qed.
