(** What a long flood of equal items does to any algorithm that is TIF or 1-CTIF. *)

From FairKnap.Proofs Require Import Basics Packings Ladder.

(** * Expected totals, one item at a time *)

Lemma total_all_last f I i : total f (mark true (I ++ [i])) = total f (mark true I) + f i.
Proof. unfold mark. rewrite map_app, total_app. simpl. ring. Qed.

Lemma total_all_flood f x w n : total f (mark true (flood x w n)) = INR n * f (Item x w).
Proof.
  induction n as [|n IH]; [simpl; ring|]. rewrite flood_last, total_all_last, IH, S_INR. ring.
Qed.

(** * TIF (Theorem 3.3) *)

Lemma TIF_total I p A f : TIF_on I p A →
  E A I (total f) = total (λ i, p (density i) * f i) (mark true I).
Proof.
  induction I as [|i I IH] using rev_ind; intros fair; [reflexivity|].
  rewrite bought_last, total_all_last, (fair I i []), IH; [ring | | reflexivity].
  intros before j after ->. apply (fair before j (after ++ [i])). now rewrite <- app_assoc.
Qed.

(** A flood of n items fills n·p·ε of the knapsack in expectation, for every n. So p is 0. *)
Theorem thm_3_3_proved : thm_3_3.
Proof.
  intros L U ε HL Hε advice told A p fair.
  assert (refuses : ∀ x, L <= x <= U → p x = 0).
  { intros x Hx. assert (fair_flood : ∀ n, TIF_on (flood x ε n) p (A (told (flood x ε n)))).
    { intros. apply fair, Ω_repeat; lra. }
    assert (0 <= p x) as [positive | ?]; auto.
    { change x with (density (Item x ε)).
      rewrite <- (fair_flood 1%nat [] _ [] eq_refl). apply E_accepted_range. }
    destruct (archimedean (p x * ε) 1) as [n overflow]; [nra|].
    generalize (E_used_le_1 (A (told (flood x ε n))) (flood x ε n)). unfold used.
    rewrite (TIF_total _ p), total_all_flood by auto. simpl. lra. }
  split; auto. intros I HI. unfold ALG, earned.
  rewrite (TIF_total I p), (total_ext _ (λ i, 0 * value i)), total_scale; [ring | | auto].
  rewrite mark_items. intros i [Hi _]%HI. now rewrite refuses.
Qed.

(** 1 if nothing has been taken, and 0 otherwise. *)
Fixpoint untouched (h : marked) : R :=
  match h with [] => 1 | (_, taken) :: past => if taken then 0 else untouched past end.

(** Accept one of n items, chosen uniformly at random. *)
Definition one_index (n : nat) : algorithm := λ h _, untouched h * / (INR n - INR (length h)).

Lemma untouched_cases h : untouched h = 0 ∨ untouched h = 1 ∧ used h = 0.
Proof.
  induction h as [|[i []] h IH]; simpl; auto. rewrite used_cons. lra.
Qed.

Lemma one_index_chance n I i h : (length I < n)%nat → weight i <= 1 → map fst h = rev I →
  chance (one_index n) h i = / (INR n - INR (length I)) * untouched h.
Proof.
  intros early%le_INR ? items. rewrite S_INR in early. unfold chance, one_index.
  rewrite <- (map_length fst h), items, rev_length.
  assert (0 < / (INR n - INR (length I)) <= 1).
  { split; [apply Rinv_0_lt_compat | rewrite <- Rinv_1; apply Rinv_le_contravar]; lra. }
  destruct (untouched_cases h) as [-> | [-> ->]]; cases; rewrite ?clip_id; lra.
Qed.

(** After k items, the chosen one is still to come with probability (n - k)/n. *)
Lemma one_index_waits L U n I : Ω L U 1 I → (length I < n)%nat →
  E (one_index n) I untouched = (INR n - INR (length I)) / INR n.
Proof.
  induction I as [|i I IH] using rev_ind.
  - intros _ ?%lt_INR. unfold E. simpl in *. field. lra.
  - intros [HI [Hi _]%Ω_cons]%Ω_app. rewrite last_length, S_INR. intros early.
    rewrite E_last, (E_eq _ _ _ (λ h, (1 - / (INR n - INR (length I))) * untouched h)).
    + unfold E in *. rewrite E_from_scale, IH by (auto; lia).
      apply lt_INR in early. rewrite S_INR in early. pose proof (pos_INR (length I)). field. lra.
    + intros h items. rewrite (one_index_chance n I) by (auto; lia || lra). simpl.
      destruct (untouched_cases h) as [-> | [-> _]]; ring.
Qed.

Lemma one_index_is_TIF L U I : Ω L U 1 I →
  TIF_on I (λ _, / INR (length I)) (one_index (length I)).
Proof.
  intros HI before i after parts.
  assert (early : (length before < length I)%nat) by (rewrite parts, app_length; simpl; lia).
  rewrite parts in HI. apply Ω_app in HI as [HI [Hi _]%Ω_cons].
  rewrite E_accepted, (E_eq _ _ _ _ (λ h, one_index_chance _ _ i h early (proj2 (proj2 Hi)))).
  unfold E. rewrite E_from_scale. fold (E (one_index (length I))).
  rewrite (one_index_waits L U) by assumption.
  apply lt_INR in early. pose proof (pos_INR (length before)). field. lra.
Qed.

Theorem thm_3_3_advice_dependent_refuted : ¬ thm_3_3_advice_dependent.
Proof.
  intros claim.
  destruct (claim 1 1 ltac:(lra) one_index (λ n _, / INR n) (one_index_is_TIF 1 1))
    as (ε & Hε & nothing).
  set (I := flood 1 (Rmin ε 1) 1). assert (0 < Rmin ε 1) by (apply Rmin_pos; lra).
  assert (Ω 1 1 ε I ∧ Ω 1 1 1 I) as [zero%nothing fair%one_index_is_TIF].
  { split; apply Ω_repeat; auto using Rmin_l, Rmin_r; lra. }
  unfold ALG, earned in zero. rewrite (TIF_total _ _ _ _ fair) in zero.
  unfold value in zero. simpl in zero. lra.
Qed.

(** * What later items can add *)

(** They add at most their own value. *)
Lemma ALG_app_value L U ε A I J : 0 < L → Ω L U ε J →
  ALG A (I ++ J) <= ALG A I + earned (mark true J).
Proof.
  intros HL. unfold ALG, earned. induction J as [|i J IH] using rev_ind.
  - rewrite app_nil_r. simpl. lra.
  - intros [HJ%IH [Hi _]%Ω_cons]%Ω_app. rewrite app_assoc, bought_last, total_all_last.
    pose proof (E_accepted_range A (I ++ J) i). assert (0 <= value i) by (unfold value; nra). nra.
Qed.

(** They add at most U for each unit of room that is left. *)
Lemma ALG_app_room L U ε A I J : 0 < L <= U → Ω L U ε J →
  ALG A (I ++ J) <= ALG A I + U * (1 - E A I used).
Proof.
  intros HL HJ.
  enough (ALG A (I ++ J) - ALG A I <= U * (E A (I ++ J) used - E A I used))
    by (pose proof (E_used_le_1 A (I ++ J)); nra).
  revert HJ. unfold ALG, earned, used. induction J as [|i J IH] using rev_ind.
  - rewrite app_nil_r. lra.
  - intros [HJ%IH [Hi _]%Ω_cons]%Ω_app. rewrite app_assoc, !bought_last.
    pose proof (E_accepted_range A (I ++ J) i).
    assert (value i <= U * weight i) by (unfold value; nra). nra.
Qed.

Lemma ALG_flood A x w n : ALG A (flood x w n) = x * E A (flood x w n) used.
Proof.
  unfold ALG, earned, used. induction n as [|n IH]; [unfold E; simpl; ring|].
  rewrite flood_last, !bought_last, IH. unfold value. simpl. ring.
Qed.

(** * 1-CTIF *)

Lemma CTIF_whole L U ε A : CTIF L U ε 1 A → ∃ p, fair_with L U ε 0 1 p A.
Proof.
  intros (a & p & fair). exists p. pose proof fair as (? & ? & _).
  replace a with 0 in fair by lra. now rewrite Rplus_0_l in fair.
Qed.

Section Whole.
  Variables (L U ε : R) (p : R → R) (A : algorithm).
  Hypothesis HL : 0 < L <= U.
  Hypothesis fair : fair_with L U ε 0 1 p A.

  (** The window is the whole knapsack, so an item is accepted with probability p once it fits. *)
  Lemma accepted_if_it_fits I i : Ω L U ε (I ++ [i]) →
    E A (I ++ [i]) accepted = p (density i) * E A I (λ h, if used h + weight i <=? 1 then 1 else 0).
  Proof.
    intros valid. destruct fair as (_ & _ & _ & same). specialize (same I i valid).
    apply Ω_app in valid as [HI [Hi _]%Ω_cons].
    assert (nonneg : ∀ h, map fst h = rev I → 0 <= used h).
    { intros h items. apply (total_bounds L U ε); [lra | now apply Ω_history with I]. }
    etransitivity; [|etransitivity; [exact same | f_equal]];
      rewrite !E_last; apply E_eq; intros h ?%nonneg; simpl; unfold chance; cases; lra.
  Qed.

  Variables x w : R.
  Hypothesis Hx : L <= x <= U.
  Hypothesis Hw : 0 < w <= ε.

  Lemma flood_is_refused n : p x = 0 → ALG A (flood x w n) = 0.
  Proof.
    intros never. unfold ALG, earned. induction n as [|n IH]; [reflexivity|].
    rewrite flood_last, bought_last, IH, accepted_if_it_fits; [simpl; rewrite never; ring|].
    rewrite <- flood_last. now apply Ω_repeat.
  Qed.

  (** After some long flood the next item rarely fits, and when it does not, less than w is left. *)
  Lemma flood_fills least : 0 < p x → ∃ n, (least <= n)%nat ∧ 1 - 2 * w <= E A (flood x w n) used.
  Proof.
    intros sometimes. assert (fair_at_w : fair_with L U w 0 1 p A).
    { destruct fair as (? & ? & ? & same). do 3 (split; [easy|]).
      intros before i I HI. apply same, Ω_weaken with w; easy. }
    destruct (flood_clears_window L U w 0 1 p A (proj1 Hw) fair_at_w x (flood x w least) w)
      as [n rarely]; try apply Ω_repeat; try lra.
    unfold flood in rarely. rewrite <- repeat_app in rarely. fold (flood x w (least + n)) in rarely.
    exists (least + n)%nat. split; [lia|]. set (I := flood _ _ _) in *.
    enough (1 - w <= E A I used + E A I (λ h, ends_in 0 1 ((Item 0 w, true) :: h))) by lra.
    rewrite <- (E_from_const A [] I (1 - w)). unfold E. rewrite <- E_from_plus.
    apply E_le. intros h items _. destruct (total_bounds L U ε h); [lra | | simpl; cases; lra].
    apply Ω_history with I; [now apply Ω_repeat | easy].
  Qed.

  (** So after some long flood, whatever comes is nearly all lost. *)
  Lemma flood_blocks least : 0 < p x →
    ∃ n, (least <= n)%nat ∧ ∀ J, Ω L U ε J → ALG A (flood x w n ++ J) <= x + 2 * U * w.
  Proof.
    intros (n & ? & full)%(flood_fills least). exists n. split; auto.
    intros J bound%(ALG_app_room L U ε A (flood x w n) J HL). rewrite ALG_flood in bound.
    pose proof (E_used_le_1 A (flood x w n)). nra.
  Qed.
End Whole.
