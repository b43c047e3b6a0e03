(** The rules of the Riemann integral. This is the only file that uses Coquelicot. *)

From Coquelicot Require Import Hierarchy Continuity Derive RInt RInt_analysis.
From FairKnap.Proofs Require Import Basics.

(** Coquelicot loads a library that changes these two settings for every later file. *)
#[global] Set Bullet Behavior "Strict Subproofs".
#[global] Unset Asymmetric Patterns.

Local Lemma integral_is_RInt f a b v : integral f a b v ↔ is_RInt f a b v.
Proof.
  split.
  - intros [H <-]. apply ex_RInt_Reals_aux_1.
  - intros H. exists (ex_RInt_Reals_0 f a b (ex_intro _ v H)).
    rewrite <- RInt_Reals. now apply is_RInt_unique.
Qed.

Lemma integral_unique f a b v w : integral f a b v → integral f a b w → v = w.
Proof. intros [? <-] [? <-]. apply RiemannInt_P5. Qed.

(** Lets a rule be applied before its value is put in the form of the goal. *)
Lemma integral_eq f a b v w : integral f a b v → v = w → integral f a b w.
Proof. now intros ? <-. Qed.

Lemma integral_const c a b : integral (λ _, c) a b (c * (b - a)).
Proof. apply integral_is_RInt. rewrite Rmult_comm. exact (is_RInt_const a b c). Qed.

Lemma integral_plus f g a b v w :
  integral f a b v → integral g a b w → integral (λ x, f x + g x) a b (v + w).
Proof. rewrite !integral_is_RInt. exact (is_RInt_plus f g a b v w). Qed.

Lemma integral_scale c f a b v : integral f a b v → integral (λ x, c * f x) a b (c * v).
Proof. rewrite !integral_is_RInt. exact (is_RInt_scal f a b c v). Qed.

Lemma integral_join f a b c v w : integral f a b v → integral f b c w → integral f a c (v + w).
Proof. rewrite !integral_is_RInt. exact (is_RInt_Chasles f a b c v w). Qed.

Lemma integral_swap f a b v : integral f a b v → integral f b a (- v).
Proof. rewrite !integral_is_RInt. exact (is_RInt_swap f b a v). Qed.

(** Only the open interval matters. *)
Lemma integral_ext f g a b v :
  a <= b → (∀ x, a < x < b → f x = g x) → integral f a b v → integral g a b v.
Proof.
  rewrite !integral_is_RInt. intros ? same. apply is_RInt_ext.
  now rewrite Rmin_left, Rmax_right.
Qed.

Lemma integral_flat f c a b : a <= b → (∀ x, a < x < b → f x = c) → integral f a b (c * (b - a)).
Proof.
  intros ? same. apply integral_ext with (λ _, c); auto using integral_const.
  intros. symmetry. auto.
Qed.

Lemma integral_le f g a b v w :
  a <= b → (∀ x, a < x < b → f x <= g x) → integral f a b v → integral g a b w → v <= w.
Proof. intros ? ? [? <-] [? <-]. now apply RiemannInt_P19. Qed.

(** The fundamental theorem of calculus. *)
Lemma integral_derivative F f a b : a <= b →
  (∀ x, a <= x <= b → derivable_pt_lim F x (f x)) → (∀ x, a <= x <= b → continuity_pt f x) →
  integral f a b (F b - F a).
Proof.
  intros ? slope smooth. apply integral_is_RInt, (is_RInt_derive F f);
    rewrite Rmin_left, Rmax_right by assumption; intros.
  - apply is_derive_Reals. auto.
  - apply continuity_pt_filterlim. auto.
Qed.

Lemma integral_exp k s a b : k ≠ 0 → a <= b →
  integral (λ x, exp (k * (x - s))) a b ((exp (k * (b - s)) - exp (k * (a - s))) / k).
Proof.
  intros. eapply integral_eq; [apply (integral_derivative (λ x, / k * exp (k * (x - s))))|].
  - assumption.
  - intros x _.
    replace (exp (k * (x - s))) with (/ k * (exp (k * (x - s)) * (k * (1 - 0)))) by now field.
    apply (derivable_pt_lim_scal (comp exp (mult_real_fct k (id - fct_cte s)))).
    apply derivable_pt_lim_comp; [|apply derivable_pt_lim_exp].
    apply derivable_pt_lim_scal, derivable_pt_lim_minus;
      [apply derivable_pt_lim_id | apply derivable_pt_lim_const].
  - intros. reg.
  - now field.
Qed.

Lemma integral_inv a b : 0 < a <= b → integral (λ x, / x) a b (ln b - ln a).
Proof.
  intros. apply integral_derivative; [lra | |]; intros.
  - apply derivable_pt_lim_ln. lra.
  - reg. lra.
Qed.

(** * Step functions *)

Inductive stepwise : (R → R) → Prop :=
  | stepwise_const c : stepwise (λ _, c)
  | stepwise_cut c s t : stepwise s → stepwise t → stepwise (λ x, if x <=? c then s x else t x).

(** An integrable function stays so when multiplied by any function of a step function. *)
Lemma stepwise_integrable (F : R → R) s f : stepwise s →
  ∀ a b, a <= b → Riemann_integrable f a b → ∃ v, integral (λ x, F (s x) * f x) a b v.
Proof.
  induction 1 as [c | c s t _ IHs _ IHt]; intros a b order Hf.
  - eexists. apply integral_scale. now exists Hf.
  - pose proof (clip_range a b c order) as inside. pose proof (clip_cases a b c order) as cut.
    destruct (IHs a (clip a b c)) as [v Hv]; [lra | exact (RiemannInt_P22 Hf inside)|].
    destruct (IHt (clip a b c) b) as [w Hw]; [lra | exact (RiemannInt_P23 Hf inside)|].
    exists (v + w). simpl in cut. apply integral_join with (clip a b c);
      (eapply integral_ext; [lra | | eassumption]); intros; simpl; cases; lra.
Qed.
