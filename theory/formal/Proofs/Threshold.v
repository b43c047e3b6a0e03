(** The bound for any non-decreasing price, from which every deterministic upper bound follows. *)

From FairKnap.Proofs Require Import Basics.

(** A potential grows no faster than the least density accepted, even across a whole item. *)
Definition potential L ε (price G : R → R) :=
  G 0 = 0 ∧ ∀ z w, 0 <= z → 0 < w <= ε → z + w <= 1 → G (z + w) - G z <= w * Rmax L (price z).

Lemma linear_potential L ε price : potential L ε price (λ z, L * z).
Proof. split; [ring|]. intros z w ? ? ?. pose proof (Rmax_l L (price z)). nra. Qed.

Section Run.
Variables (L U ε : R) (price G : R → R).
Hypothesis G_potential : potential L ε price G.

(** Each accepted item pays for the rise in G. *)
Lemma potential_is_earned I : Ω L U ε I → G (used (run price I)) <= earned (run price I).
Proof.
  destruct G_potential as [start growth].
  induction I as [|i I IH] using rev_ind; [unfold used, earned; simpl; lra|].
  intros [HI [Hi _]%Ω_cons]%Ω_app. specialize (IH HI). pose proof (run_used _ _ _ price _ HI).
  rewrite run_last, used_cons, earned_cons. set (z := used (run price I)) in *.
  destruct (accepts _ _ _) eqn:answer; [apply accepts_true in answer | now rewrite !Rplus_0_l].
  assert (Rmax L (price z) <= density i) by (apply Rmax_lub; lra).
  assert (G (z + weight i) - G z <= weight i * Rmax L (price z)) by (apply growth; lra).
  rewrite (Rplus_comm _ z). unfold value. nra.
Qed.

(** Dual fitting. Suppose that every item fitted, and that no price was above M. Then what a
    packing earns beyond M per unit of weight, the run has earned beyond its potential. *)
Lemma dual_fitting M P : let h := run price (map fst P) in
  Ω L U ε (map fst P) → used h + ε <= 1 → (∀ u, 0 <= u <= used h → Rmax L (price u) <= M) →
  earned P - M * used P <= earned h - G (used h).
Proof.
  destruct G_potential as [start growth]. cbv zeta.
  induction P as [|[i t] P IH] using rev_ind; [unfold used, earned; simpl; lra|].
  rewrite map_app. simpl. intros [HI [Hi _]%Ω_cons]%Ω_app.
  pose proof (run_used _ _ _ price _ HI).
  rewrite run_last, used_cons, earned_cons. set (z := used (run price (map fst P))) in *.
  intros room cheap.
  assert (z <= (if accepts price z i then weight i else 0) + z) by (destruct (accepts _ _ _); lra).
  assert (earned P - M * used P <= earned (run price (map fst P)) - G z).
  { apply IH; [auto | lra | intros; apply cheap; lra]. }
  assert (Rmax L (price z) <= M) by (apply cheap; lra).
  unfold earned, used in *. rewrite !total_app. simpl. change (value i) with (density i * weight i).
  destruct (accepts _ _ _) eqn:answer.
  - apply accepts_true in answer. rewrite (Rplus_comm (weight i) z).
    assert (Rmax L (price z) <= density i) by (apply Rmax_lub; lra).
    assert (G (z + weight i) - G z <= weight i * Rmax L (price z)) by (apply growth; lra).
    destruct t; nra.
  - apply accepts_false in answer as [?|?]; [lra|]. rewrite !Rplus_0_l.
    pose proof (Rmax_r L (price z)). destruct t; nra.
Qed.

(** While every item fits and no price is above L, the run takes everything. *)
Lemma nothing_refused P : let h := run price (map fst P) in
  0 < L → Ω L U ε (map fst P) → used h + ε <= 1 → (∀ u, 0 <= u <= used h → price u <= L) →
  earned P <= earned h.
Proof.
  cbv zeta. intros HL. induction P as [|[i t] P IH] using rev_ind; [unfold earned; simpl; lra|].
  rewrite map_app. simpl. intros [HI [Hi _]%Ω_cons]%Ω_app.
  pose proof (run_used _ _ _ price _ HI).
  rewrite run_last, used_cons, earned_cons. set (z := used (run price (map fst P))) in *.
  destruct (accepts _ _ _) eqn:answer; intros room cheap.
  - assert (earned P <= earned (run price (map fst P))).
    { apply IH; [auto | lra | intros; apply cheap; lra]. }
    assert (0 <= value i) by (unfold value; nra).
    unfold earned in *. rewrite total_app. simpl. destruct t; lra.
  - apply accepts_false in answer. specialize (cheap z). lra.
Qed.

Hypothesis densities : 0 < L <= U.
(** The price may do anything below L, where it refuses nothing. *)
Hypothesis price_rises : ∀ u v, 0 <= u <= v → v <= 1 → Rmax L (price u) <= Rmax L (price v).

(** If c·G covers the density of whatever can be refused, for want of room or for its price, then
    the ratio is c. Against a selection that fills k knapsacks, it is k·c. *)
Theorem threshold_bound c k P : 1 <= c → 1 <= k →
  (∀ z, 0 <= z <= 1 → 1 < z + ε → U <= c * G z) →
  (∀ z, 0 <= z <= 1 → z + ε <= 1 → L < price z → price z <= c * G z) →
  Ω L U ε (map fst P) → used P <= k → earned P <= k * c * earned (run price (map fst P)).
Proof.
  intros Hc Hk full dear HI fits.
  pose proof (run_used _ _ _ price _ HI) as Hz. pose proof (potential_is_earned _ HI) as paid.
  pose proof (total_bounds L U ε P (proj1 densities) HI).
  pose proof (ALG_nonneg L U ε (threshold price) _ (proj1 densities) HI) as positive.
  unfold ALG in positive. rewrite E_threshold in positive.
  pose proof (λ M, dual_fitting M P HI) as dual. pose proof (nothing_refused P) as all.
  cbv zeta in all. set (h := run price (map fst P)) in *. set (z := used h) in *.
  assert (1 <= k * c) by nra.
  destruct (Rle_dec (z + ε) 1) as [room|]; [destruct (Rle_dec (price z) L)|].
  - enough (earned P <= earned h) by nra. apply all; auto; try lra.
    intros u ?. pose proof (price_rises u z) as below.
    rewrite (Rmax_left L (price z)) in below by lra. pose proof (Rmax_r L (price u)). lra.
  - assert (earned P - price z * used P <= earned h - G z).
    { apply dual; auto. intros u ?. rewrite <- (Rmax_right L (price z)) by lra.
      apply price_rises; lra. }
    assert (price z <= c * G z) by (apply dear; lra).
    assert (price z * used P <= c * G z * k) by (apply Rmult_le_compat; lra). nra.
  - assert (U <= c * G z) by (apply full; lra).
    assert (U * used P <= c * G z * k) by (apply Rmult_le_compat; lra). nra.
Qed.

End Run.

(** A bound on the one run is a bound on the algorithm. *)
Lemma threshold_competitive L U ε c price :
  (∀ P, Ω L U ε (map fst P) → used P <= 1 → earned P <= c * earned (run price (map fst P))) →
  competitive (Ω L U ε) c (threshold price).
Proof. intros H I P HI [<- fits]. unfold ALG. rewrite E_threshold. auto. Qed.

(** A price that starts flat needs no other property. This serves α = 1, and heavy items. *)
Theorem flat_bound L U ε a price : 0 < L <= U → 0 < ε < 1 → 0 < a →
  (∀ u v, 0 <= u <= v → v <= 1 → price u <= price v) → price 1 <= U →
  (∀ z, 0 <= z <= a → z <= 1 → price z <= L) →
  competitive (Ω L U ε) (U / (L * Rmin a (1 - ε))) (threshold price).
Proof.
  intros HL Hε Ha rises top flat. apply threshold_competitive. intros P HI fits.
  assert (0 < Rmin a (1 - ε)) by (apply Rmin_glb_lt; lra).
  pose proof (Rmin_l a (1 - ε)). pose proof (Rmin_r a (1 - ε)). set (m := Rmin _ _) in *.
  set (c := U / (L * m)). assert (c * (L * m) = U) by (unfold c; field; lra).
  assert (0 < L * m <= L) by nra. assert (1 <= c) by nra. assert (0 < c * L) by nra.
  rewrite <- (Rmult_1_l c).
  apply (threshold_bound L U ε price _ (linear_potential L ε price)); auto; try lra.
  - intros. apply Rle_max_compat_l. auto.
  - intros. nra.
  - intros z ? ? ?. pose proof (flat z). pose proof (rises z 1). assert (m <= z) by lra. nra.
Qed.
