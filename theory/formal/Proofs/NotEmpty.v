(** The parameters and the deterministic algorithms that the statements range over exist. *)

From FairKnap.Proofs Require Import Basics Prices Fairness Threshold.

Theorem not_empty_parameters_proved : not_empty_parameters.
Proof.
  intros L U H. pose proof (inv_r_range L U H). split; [easy|].
  intros γ ?. unfold reach, Rdiv in *. nra.
Qed.

Theorem not_empty_beta_proved : not_empty_beta.
Proof.
  intros L U α H Hα. destruct (β_exists L U α H Hα) as [β Hβ]. exists β. repeat split.
  - now apply (β_pos L U α).
  - intros. now apply (β_unique L U α).
  - now intros ->.
  - cbv zeta. rewrite <- Hβ, (Rmult_comm β (1 - α)). field. lra.
Qed.

Theorem not_empty_kappa_proved : not_empty_kappa.
Proof.
  intros L U γ d H ? ?. pose proof (κ_range L U γ d H). rewrite Φ_at_κ, clip_id; lra.
Qed.

Theorem not_empty_salvage_proved : not_empty_salvage.
Proof.
  intros L U c A.
  assert (same : ∀ I, E A I (worth 0) = ALG A I) by (intros; apply E_from_ext, worth_0).
  split; intros H c' (ε & ? & keeps)%H; exists ε; split; auto; intros I P HI HP;
    generalize (keeps I P HI HP); now rewrite same, worth_0.
Qed.

(** A price above U refuses everything. *)
Lemma refusing_is_TIF L U ε φ : U < φ → TIF L U ε (Constant φ).
Proof.
  intros. exists (λ _, 0). split; [intros x; lra|].
  intros I HI before i after ->. apply Ω_app in HI as [_ [Hi _]%Ω_cons].
  unfold Constant. rewrite E_threshold, run_last. unfold accepts. simpl. cases; lra.
Qed.

(** The price L takes whatever fits. *)
Lemma greedy_is_competitive L U ε : 0 < L <= U → 0 < ε < 1 →
  ∃ c, competitive (Ω L U ε) c (Constant L).
Proof. intros. eexists. apply (flat_bound L U ε 1); intros; lra. Qed.

Theorem not_empty_algorithms_proved : not_empty_algorithms.
Proof.
  intros L U ε α σ H Hε Hα. split; [exists (Constant (U + 1)); apply refusing_is_TIF; lra|].
  destruct (greedy_is_competitive L U ε H Hε) as [c bounded]. exists (Constant L), c. repeat split.
  - apply threshold_deterministic.
  - now apply Constant_is_fair.
  - easy.
  - now intros d.
  - intros d I P [? _]. now apply bounded.
Qed.
