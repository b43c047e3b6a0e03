(** The law of ZCL-Randomized: its expectations are finite sums, and some algorithm has them. *)

From FairKnap.Proofs Require Import Basics Integrals Mixtures.

(** The probability that the draw is at most x, for x in [L, U]. *)
Definition draw_cdf (L U x : R) := (1 + ln (x / L)) / r L U.

(** low ≤ the first cut ≤ ... ≤ the last cut ≤ high. *)
Fixpoint ascending (low : R) (cuts : list R) (high : R) : Prop :=
  match cuts with
  | [] => low <= high
  | x :: rest => low <= x ∧ ascending x rest high
  end.

(** The sum over the gaps between cuts of the gap's probability times g at its upper end.
    [passed] is the probability of the gaps before these, so it starts at 0. *)
Fixpoint over_gaps (L U : R) (g : R → R) (passed : R) (cuts : list R) : R :=
  match cuts with
  | [] => (1 - passed) * g U
  | x :: rest => (draw_cdf L U x - passed) * g x + over_gaps L U g (draw_cdf L U x) rest
  end.

Lemma ascending_range low cuts high :
  ascending low cuts high → low <= high ∧ ∀ x, In x cuts → low <= x.
Proof.
  revert low. induction cuts as [|y cuts IH]; simpl; intros low; [tauto|].
  intros [? [? above]%IH]. split; [lra|]. intros x [<- | ?%above]; lra.
Qed.

(** Two constant prices with no density between them give the same run. *)
Lemma same_run φ ψ I : φ <= ψ → (∀ i, In i I → density i < φ ∨ ψ <= density i) →
  run (λ _, φ) I = run (λ _, ψ) I.
Proof.
  intros order. induction I as [|i I IH] using rev_ind; intros apart; [reflexivity|].
  rewrite !run_last, IH by auto using in_or_app. do 2 f_equal.
  specialize (apart i (in_elt i I [])). unfold accepts. cases; auto; lra.
Qed.

Section Draw.
  Variables L U : R.
  Hypothesis HL : 0 < L <= U.

  (** * The distribution of the draw *)

  Lemma draw_cdf_low : draw_cdf L U L = 1 / r L U.
  Proof. unfold draw_cdf. replace (L / L) with 1 by (field; lra). now rewrite ln_1, Rplus_0_r. Qed.

  Lemma draw_cdf_high : draw_cdf L U U = 1.
  Proof. pose proof (r_ge_1 L U HL). unfold draw_cdf. fold (r L U). field. lra. Qed.

  Lemma draw_density_pos φ : 0 < draw_density L U φ.
  Proof.
    pose proof (r_ge_1 L U HL). unfold draw_density. cases; apply Rdiv_lt_0_compat; nra.
  Qed.

  (** The distribution function on all of [0, U]. *)
  Let F x := if x <? L then x / (r L U * L) else draw_cdf L U x.

  Local Lemma F_zero : F 0 = 0.
  Proof. unfold F. cases; lra. Qed.

  Local Lemma F_cdf x : L <= x → F x = draw_cdf L U x.
  Proof. unfold F. cases; lra. Qed.

  Local Lemma draw_from_L x : integral (draw_density L U) L x (F x - F L).
  Proof.
    pose proof (r_ge_1 L U HL). rewrite (F_cdf L), draw_cdf_low by lra.
    unfold F. destruct (x <? L) as [below | above].
    - eapply integral_eq; [apply integral_swap, integral_flat with (c := 1 / (r L U * L))|].
      + lra.
      + intros. unfold draw_density. cases; lra.
      + field. lra.
    - apply integral_ext with (λ φ, / r L U * / φ); [lra | |].
      + intros φ ?. unfold draw_density. destruct (φ <=? L); [lra | field; lra].
      + eapply integral_eq; [apply integral_scale, integral_inv; lra|].
        unfold draw_cdf, Rdiv. rewrite ln_mult, ln_Rinv by (try apply Rinv_0_lt_compat; lra). ring.
  Qed.

  Local Lemma draw_between a b : integral (draw_density L U) a b (F b - F a).
  Proof.
    eapply integral_eq; [apply integral_join with L; [apply integral_swap|]; apply draw_from_L|].
    ring.
  Qed.

  Local Lemma draw_flat g c a b : a <= b → (∀ φ, a < φ < b → g φ = c) →
    integral (λ φ, draw_density L U φ * g φ) a b ((F b - F a) * c).
  Proof.
    intros ? flat. apply integral_ext with (λ φ, c * draw_density L U φ); auto.
    - intros φ ->%flat. ring.
    - rewrite Rmult_comm. apply integral_scale, draw_between.
  Qed.

  (** * Expectations as finite sums *)

  Local Lemma integral_over_gaps I f cuts : ∀ low, ascending (Rmax L low) cuts U →
    (∀ i, In i I → density i <= low ∨ In (density i) cuts) →
    let g φ := f (run (λ _, φ) I) in
    integral (λ φ, draw_density L U φ * g φ) low U (over_gaps L U g (F low) cuts).
  Proof.
    induction cuts as [|x cuts IH]; simpl; intros low sorted covered;
      pose proof (Rmax_l L low); pose proof (Rmax_r L low).
    - rewrite <- draw_cdf_high, <- F_cdf by lra. apply draw_flat; [lra|].
      intros φ ?. f_equal. apply same_run; [lra|]. intros i [?|[]]%covered. lra.
    - destruct sorted as [? sorted]. destruct (ascending_range _ _ _ sorted) as [_ above].
      rewrite <- F_cdf by lra. apply integral_join with x.
      + apply draw_flat; [lra|]. intros φ ?. f_equal. apply same_run; [lra|].
        intros i [? | [? | ?%above]]%covered; lra.
      + apply IH; [now rewrite Rmax_right by lra|].
        intros i [? | [? | ?]]%covered; auto; left; lra.
  Qed.

  (** If the cuts include every density of I, all the draws in one gap give the same run. *)
  Lemma randomized_sum A I f cuts : is_ZCL_Randomized L U A → Ω L U 1 I →
    ascending L cuts U → (∀ i, In i I → In (density i) cuts) →
    E A I f = over_gaps L U (λ φ, f (run (λ _, φ) I)) 0 cuts.
  Proof.
    intros HA HI sorted covered. apply (integral_unique _ _ _ _ _ (HA I f HI)).
    rewrite <- F_zero at 2. eapply integral_ext; [lra | | apply integral_over_gaps; auto].
    - intros. unfold Constant. now rewrite E_threshold.
    - now rewrite Rmax_left by lra.
  Qed.

  (** * An algorithm with this law *)

  Lemma randomized_exists : ∃ A, is_ZCL_Randomized L U A.
  Proof.
    exists (mixed (draw_density L U) U Constant). intros I f _. apply mixed_law; [lra | | |].
    - intros. left. apply draw_density_pos.
    - eapply integral_eq; [apply draw_between|]. rewrite F_zero, F_cdf, draw_cdf_high; lra.
    - intros. unfold Constant, threshold. repeat constructor.
  Qed.
End Draw.

Theorem not_empty_randomized_proved : not_empty_randomized.
Proof. exact randomized_exists. Qed.
