(** Carrying a ratio over to the problem with salvage, and to a lower price. Each proof changes the
    instance into one that the known ratio covers. *)

From FairKnap.Proofs Require Import Basics Prices.

(** * Salvage *)

(** Items of density L add nothing to the worth at salvage L. *)
Lemma padding_earns_the_salvage L A w n h : 0 < L → used h <= 1 →
  E_from A h (repeat (Item L w) n) earned <= worth L h.
Proof.
  intros HL fits. rewrite <- (E_from_const A h (repeat (Item L w) n) (worth L h)).
  apply (E_from_le (λ h', used h' <= 1 ∧ worth L h' = worth L h)); [easy | |].
  - intros h' i ->%repeat_spec [? <-]. unfold worth. rewrite !used_cons, !earned_cons.
    unfold value. split; [intros ?%chance_fits|]; simpl in *; lra.
  - intros h' [? <-] _. unfold worth. nra.
Qed.

(** Fill what the packing leaves with items of density L, which arrive last. *)
Lemma full_salvage L U ε c A : 0 < L <= U → 0 < ε →
  competitive (Ω L U ε) c A → competitive_with_salvage (Ω L U ε) L c A.
Proof.
  intros HL Hε bound I P HI [<- fits]. pose proof (ratio_positive _ _ _ _ _ HL Hε bound).
  destruct (total_bounds L U ε P (proj1 HL) HI) as [? _].
  assert (∃ n w, 0 < w <= ε ∧ INR n * w = 1 - used P) as (n & w & ? & rest).
  { destruct fits; [|exists 0%nat, ε; simpl; lra].
    destruct (small_unit ε Hε) as (n & w & _ & ? & ?). exists n, (w * (1 - used P)). nra. }
  set (pad := repeat (Item L w) n).
  apply Rle_trans with (earned (P ++ repeat (Item L w, true) n)).
  { unfold worth, earned. rewrite total_app, total_repeat, <- rest. unfold value. simpl. lra. }
  apply Rle_trans with (c * ALG A (map fst P ++ pad)).
  - apply bound; [apply Ω_app; split; [easy | apply Ω_repeat; lra]|]. split.
    + rewrite map_app. f_equal. unfold pad. clear. induction n; simpl; [|f_equal]; easy.
    + unfold used in *. rewrite total_app, total_repeat. simpl. lra.
  - apply Rmult_le_compat_l; [lra|]. unfold ALG, E. rewrite E_from_app. apply E_le.
    intros. now apply padding_earns_the_salvage.
Qed.

(** The worth at salvage s is a mean of those at 0 and at L. *)
Theorem general_salvage_proved : general_salvage.
Proof.
  intros L U ε s c A HL Hε Hs bound I P HI HP. set (t := s / L).
  assert (0 <= t <= 1) by (split; [apply le_div_iff | apply div_le_iff]; lra).
  assert (mean : ∀ h, worth s h = (1 - t) * earned h + t * worth L h).
  { intros. unfold worth, t. field. lra. }
  pose proof (full_salvage L U ε c A HL Hε bound I P HI HP). specialize (bound I P HI HP).
  unfold ALG, E in *. rewrite mean, (E_from_ext _ _ _ _ _ mean), E_from_plus, !E_from_scale. nra.
Qed.

(** * A lower price *)

(** Raise each item that the lower price accepts to the higher price. Both then answer alike. *)
Lemma raised_instance L U ε k low high P : 0 < L → 1 <= k →
  (∀ z, 0 <= z <= 1 → low z <= high z <= U ∧ high z <= k * low z) → Ω L U ε (map fst P) →
  ∃ Q, Ω L U ε (map fst Q) ∧ used Q = used P ∧ earned P <= earned Q ∧
    used (run high (map fst Q)) = used (run low (map fst P)) ∧
    earned (run high (map fst Q)) <= k * earned (run low (map fst P)).
Proof.
  intros HL Hk within. induction P as [|[i t] P IH] using rev_ind.
  { exists []. split; [easy | cbn; lra]. }
  rewrite map_app. intros [HP [Hi _]%Ω_cons]%Ω_app. cbn [map fst] in *.
  destruct (IH HP) as (Q & HQ & ? & ? & same & ?). specialize (within _ (run_used _ _ _ low _ HP)).
  set (z := used (run low (map fst P))) in *.
  assert (∃ x, density i <= x <= U ∧ accepts high z (Item x (weight i)) = accepts low z i ∧
    (accepts low z i = true → x <= k * density i)) as (x & ? & alike & cheap).
  { destruct (accepts low z i) eqn:answer.
    - apply accepts_true in answer. exists (Rmax (density i) (high z)).
      rewrite accepts_true. simpl. unfold Rmax. cases; repeat split; intros; nra.
    - apply accepts_false in answer. exists (density i). rewrite accepts_false. simpl.
      split; [lra|]. split; [lra | easy]. }
  exists (Q ++ [(Item x (weight i), t)]). rewrite map_app. cbn [map fst]. split.
  { apply Ω_app. split; [easy | apply (Ω_repeat _ _ _ _ _ 1); lra]. }
  rewrite !run_last, same. fold z. rewrite alike, !used_cons, !earned_cons, same. fold z.
  unfold used, earned in *. rewrite !total_app. simpl.
  change (value i) with (density i * weight i). change (value (Item x _)) with (x * weight i).
  destruct (accepts low z i); [specialize (cheap eq_refl)|]; destruct t; repeat split; nra.
Qed.

(** LA-ECT's price is the prediction, cut to lie between its two curves. *)
Lemma la_ect_price_is_clipped L U γ d z : 0 < L <= U → 0 <= γ < 1 → L <= d <= U →
  la_ect_price L U γ d z = clip (Φ L U ((z - γ) / (1 - γ))) (Φ L U (z / (1 - γ))) d.
Proof.
  intros HL Hγ Hd. pose proof (Φ_at_κ L U γ d HL (proj2 Hγ)) as level.
  rewrite clip_id in level by easy. set (start := κ L U γ d) in *.
  assert (rises : ∀ u v, u <= v → Φ L U (u / (1 - γ)) <= Φ L U (v / (1 - γ))).
  { intros. apply Φ_mono, div_mono; lra. }
  generalize (rises (z - γ) z), (rises z start), (rises start z), (rises (z - γ) start),
    (rises start (z - γ)), (clip_cases (Φ L U ((z - γ) / (1 - γ))) (Φ L U (z / (1 - γ))) d).
  unfold la_ect_price. rewrite (clip_id L U) by easy. fold start. cbv zeta. cases; lra.
Qed.

Theorem general_scaling_proved : general_scaling.
Proof.
  intros L U HL. cbv zeta. split.
  - intros k low high ε s c [Hk within] Hs Hc bound I P HI [<- fits].
    destruct (raised_instance L U ε k low high P) as (Q & HQ & same & ? & alike & ?); try easy.
    specialize (bound _ Q HQ ltac:(split; [easy | lra])). rewrite E_threshold in *.
    unfold worth in *. rewrite same, alike in bound. pose proof (run_used _ _ _ low _ HI).
    assert (0 <= s * (1 - used (run low (map fst P)))) by nra.
    set (left := s * (1 - used (run _ _))) in *. assert (left <= k * left) by nra. nra.
  - intros γ a d b Hγ ? ?. assert (1 <= b / a) by (apply theta_ge_1; lra). split; [easy|].
    assert (b <= b / a * d) by (replace b with (b / a * a) at 1 by (field; lra); nra).
    intros z Hz. pose proof (la_ect_price_le_U L U γ b HL z Hγ (proj2 Hz)) as top. revert top.
    destruct Hγ as [? [?| ->]]; [|rewrite !la_ect_price_at_1, !clip_id; lra].
    rewrite !la_ect_price_is_clipped by lra.
    assert (order : Φ L U ((z - γ) / (1 - γ)) <= Φ L U (z / (1 - γ))).
    { apply Φ_mono, div_mono; lra. }
    pose proof (Φ_pos L U HL ((z - γ) / (1 - γ))).
    destruct (clip_cases _ _ d order) as [[? ->] | [[? ->] | [? ->]]],
      (clip_cases _ _ b order) as [[? ->] | [[? ->] | [? ->]]]; nra.
Qed.
