(** Kuhn's theorem: to draw once at the start is to be an algorithm in our sense, which accepts
    with the conditional probability that the draw accepts, given the history. *)

From FairKnap.Proofs Require Import Basics Integrals.

(** The probability with a given property, if just one number has it. A supremum names it, so no
    axiom of choice is needed. *)
Definition the_probability (P : R → Prop) : R.
Proof.
  refine (proj1_sig (completeness (λ v, v = 0 ∨ v <= 1 ∧ P v) _ _)).
  - exists 1. intros v ?. lra.
  - exists 0. now left.
Defined.

Lemma the_probability_is (P : R → Prop) v :
  0 <= v <= 1 → P v → (∀ w, P w → w = v) → the_probability P = v.
Proof.
  intros range Hv unique. unfold the_probability. destruct completeness as (m & upper & least).
  apply Rle_antisym; [apply least; intros w [-> | [_ ->%unique]]; lra | apply upper; tauto].
Qed.

Section Mixture.
  Variables (pdf : R → R) (top : R) (D : R → algorithm).

  (** The joint density of the draw φ and the answers in h. *)
  Local Fixpoint joint (h : marked) (φ : R) : R :=
    match h with
    | [] => pdf φ
    | (i, taken) :: past =>
        (if taken then chance (D φ) past i else 1 - chance (D φ) past i) * joint past φ
    end.

  Definition mixed : algorithm := λ h i, the_probability (λ c,
    ∃ m, 0 < m ∧ integral (joint h) 0 top m ∧ integral (joint ((i, true) :: h)) 0 top (m * c)).

  Hypothesis top_nonneg : 0 <= top.
  Hypothesis pdf_nonneg : ∀ φ, 0 <= pdf φ.
  Hypothesis pdf_total : integral pdf 0 top 1.
  Hypothesis steps : ∀ h i, stepwise (λ φ, D φ h i).

  Local Lemma joint_nonneg h φ : 0 <= joint h φ.
  Proof.
    induction h as [|[i t] h IH]; simpl; auto. pose proof (chance_range (D φ) h i). destruct t; nra.
  Qed.

  Local Lemma mixed_chance h i m : integral (joint h) 0 top m →
    integral (joint ((i, true) :: h)) 0 top (m * chance mixed h i).
  Proof.
    intros Hm. unfold chance. destruct (used h + weight i <=? 1) as [fits | ?].
    2: { eapply integral_eq; [apply integral_flat with (c := 0); auto | ring].
         intros. simpl. unfold chance. cases; lra. }
    assert (∃ v, integral (joint ((i, true) :: h)) 0 top v) as [v Hv].
    { destruct Hm as [Hm _]. simpl. unfold chance. cases; [|lra].
      now apply (stepwise_integrable (clip 0 1) (λ φ, D φ h i)). }
    assert (0 * (top - 0) <= v).
    { eapply integral_le; [apply top_nonneg | | apply integral_const | apply Hv].
      auto using joint_nonneg. }
    assert (v <= m).
    { eapply integral_le; [apply top_nonneg | | apply Hv | apply Hm]. intros φ _. simpl.
      pose proof (chance_range (D φ) h i). pose proof (joint_nonneg h φ). nra. }
    apply (integral_eq _ _ _ _ _ Hv). destruct (Req_dec m 0) as [-> | ?]; [lra|].
    assert (share : v = m * (v / m)) by now field. assert (0 <= v / m <= 1) by nra.
    unfold mixed. rewrite (the_probability_is _ (v / m)), clip_id; auto.
    - exists m. rewrite <- share. repeat split; auto; lra.
    - intros c (m' & _ & <-%(integral_unique _ _ _ _ _ Hm) & ->%(integral_unique _ _ _ _ _ Hv)).
      now field.
  Qed.

  (** After any history it behaves as the draw does, given that history. *)
  Local Lemma mixed_law_from I f : ∀ h m, integral (joint h) 0 top m →
    integral (λ φ, joint h φ * E_from (D φ) h I f) 0 top (m * E_from mixed h I f).
  Proof.
    induction I as [|i I IH]; intros h m Hm.
    - rewrite Rmult_comm. eapply integral_ext; [apply top_nonneg | | apply integral_scale, Hm].
      intros. simpl. ring.
    - pose proof (mixed_chance h i m Hm) as yes.
      assert (no : integral (joint ((i, false) :: h)) 0 top (m + -1 * (m * chance mixed h i))).
      { eapply integral_ext; [auto | | apply integral_plus, integral_scale, yes; apply Hm].
        intros. simpl. ring. }
      eapply integral_eq.
      + eapply integral_ext; [auto | | apply integral_plus; [apply IH, yes | apply IH, no]].
        intros. simpl. ring.
      + simpl. ring.
  Qed.

  Lemma mixed_law I f : integral (λ φ, pdf φ * E (D φ) I f) 0 top (E mixed I f).
  Proof. rewrite <- Rmult_1_l. exact (mixed_law_from I f [] 1 pdf_total). Qed.
End Mixture.
