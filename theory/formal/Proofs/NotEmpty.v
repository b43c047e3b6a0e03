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

Lemma no_salvage class c A : competitive_with_salvage class 0 c A ↔ competitive class c A.
Proof.
  assert (same : ∀ I, E A I (worth 0) = ALG A I) by (intros; apply E_from_ext, worth_0).
  split; intros keeps I P HI HP; generalize (keeps I P HI HP); now rewrite same, worth_0.
Qed.

Theorem not_empty_salvage_proved : not_empty_salvage.
Proof.
  intros L U c A. split; intros H c' (ε & ? & ?%no_salvage)%H; now exists ε.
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

(** * The targets of LA-ECT with a jump *)

Lemma target_ge_1 L U γ c : 0 <= γ < 1 → is_target L U γ c → 1 <= c.
Proof. intros ? [? _]. assert (0 < c); nra. Qed.

(** Taking t off r costs a factor exp(-t) ≥ 1 - t, which the jump makes up for. *)
Lemma target_below L U γ t : 0 < L <= U → 0 <= γ < 1 → t <= r L U - 1 → t <= γ / 2 →
  is_target L U γ ((r L U - t) / (1 - γ)).
Proof.
  intros HL Hγ ? ?. set (c := _ / (1 - γ)). assert (1 <= c) by (apply le_div_iff; lra).
  unfold is_target. replace (c * (1 - γ)) with (r L U - t) by (unfold c; field; lra).
  split; [lra|]. replace (r L U - t - 1) with (r L U - 1 + - t) by ring.
  rewrite exp_plus, theta_exp by easy. pose proof (theta_ge_1 L U HL).
  pose proof (exp_ineq1_le (- t)). assert (γ <= c * γ) by nra.
  enough (Rmax 1 (c * γ / 2) <= (1 + c * γ) * exp (- t)) by nra.
  apply Rle_trans with ((1 + c * γ) * (1 - γ / 2)); [apply Rmax_lub|]; nra.
Qed.

Lemma la_ect_robustness_is_target L U γ : 0 < L <= U → 0 <= γ < 1 →
  is_target L U γ (r L U / (1 - γ)).
Proof.
  intros HL ?. pose proof (r_ge_1 L U HL). rewrite <- (Rminus_0_r (r L U)). apply target_below; lra.
Qed.

Theorem not_empty_targets_proved : not_empty_targets.
Proof.
  intros L U γ HL Hγ. split; [eexists; now apply la_ect_robustness_is_target|].
  intros c ?%(target_ge_1 L U γ c Hγ). assert (0 < 1 / c) by (apply Rdiv_lt_0_compat; lra).
  assert (1 / c <= 1) by (apply div_le_iff; lra). lra.
Qed.
