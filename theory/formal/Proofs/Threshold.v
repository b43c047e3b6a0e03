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

Hypothesis densities : 0 < L <= U.

(** Suppose that every item fitted, that the last price is at most L, and that no price was in
    (L, U]. One above U would have been the last, so the run has taken everything. *)
Lemma nothing_refused s P : let h := run price (map fst P) in
  s <= L → Ω L U ε (map fst P) → used h + ε <= 1 → price (used h) <= L →
  (∀ u, 0 <= u <= used h → price u <= U → price u <= L) → worth s P <= worth s h.
Proof.
  cbv zeta. intros Hs. unfold worth.
  induction P as [|[i t] P IH] using rev_ind; [unfold earned, used; simpl; lra|].
  rewrite map_app. simpl. intros [HI [Hi _]%Ω_cons]%Ω_app.
  pose proof (run_used _ _ _ price _ HI).
  rewrite run_last, used_cons, earned_cons. set (z := used (run price (map fst P))) in *.
  destruct (accepts _ _ _) eqn:answer; rewrite ?Rplus_0_l; intros room last cheap.
  - apply accepts_true in answer.
    assert (earned P + s * (1 - used P) <= earned (run price (map fst P)) + s * (1 - z)).
    { apply IH; [auto | lra | apply cheap; lra | intros; apply cheap; lra]. }
    assert (s * weight i <= value i) by (unfold value; nra).
    unfold earned, used in *. rewrite !total_app. simpl. destruct t; lra.
  - apply accepts_false in answer. lra.
Qed.

Hypothesis weights : 0 < ε.
Local Notation ψ z := (clip L U (price z)).

(** If c times the potential and the salvage covers the density of whatever can be refused, for
    want of room or for its price, then the ratio is c. Against a selection that fills k
    knapsacks, it is k·c. The price may do anything below L and above U. *)
Theorem salvage_bound s c k P : 0 <= s <= L → 1 <= c → 1 <= k →
  (∀ u v, 0 <= u <= v → v < 1 → ψ u <= ψ v) →
  (∀ z, 0 <= z <= 1 → 1 < z + ε → U <= c * (G z + s * (1 - z))) →
  (∀ z, 0 <= z → z + ε <= 1 → L < price z → ψ z <= c * (G z + s * (1 - z))) →
  Ω L U ε (map fst P) → used P <= k → worth s P <= k * c * worth s (run price (map fst P)).
Proof.
  intros Hs Hc Hk rises full dear HI fits.
  pose proof (run_used _ _ _ price _ HI) as Hz. pose proof (potential_is_earned _ HI) as paid.
  pose proof (total_bounds L U ε P (proj1 densities) HI) as bounds.
  pose proof (λ M, dual_fitting M P HI) as dual. pose proof (nothing_refused s P) as all.
  cbv zeta in all. set (h := run price (map fst P)) in *. set (z := used h) in *.
  assert (1 <= k * c) by nra. pose proof (λ u, clip_cases L U (price u) (proj2 densities)) as cut.
  cbv zeta in cut.
  (* It is enough to find a covered density M, beyond which P earns no more than the surplus. *)
  assert (covered : ∀ M, L <= M <= c * (G z + s * (1 - z)) →
    earned P - M * used P <= earned h - G z → worth s P <= k * c * worth s h).
  { intros M [? HM] ?. unfold worth. fold z. apply (Rmult_le_compat_l k) in HM; [|lra].
    assert (0 <= (M - s) * (k - used P)) by (apply Rmult_le_pos; lra).
    assert (0 <= s * (k - 1)) by (apply Rmult_le_pos; lra).
    assert (0 <= (k * c - 1) * (earned h - G z)) by (apply Rmult_le_pos; lra). lra. }
  destruct (Rle_dec (z + ε) 1) as [room|]; [|apply (covered U); [split; [|apply full]|]; lra].
  assert (below : ∀ u, 0 <= u <= z → ψ u <= ψ z) by (intros; apply rises; lra).
  destruct (Rle_dec (price z) L).
  - assert (worth s P <= worth s h).
    { apply all; auto; try lra. intros u Hu%below. generalize (cut u), (cut z). lra. }
    pose proof (total_bounds L U ε h (proj1 densities)
                  (Ω_history _ _ _ _ _ HI (run_items _ _))) as [_ [least _]]. fold z in least.
    assert (0 <= worth s h) by (unfold worth; fold z; clear - least Hz Hs densities; nra).
    assert (0 <= (k * c - 1) * worth s h) by (apply Rmult_le_pos; lra). lra.
  - apply (covered (ψ z)); [split; [apply clip_range | apply dear]; lra|].
    destruct (Req_dec (ψ z) U) as [->|]; [lra|]. apply dual; auto.
    intros u Hu%below. apply Rmax_lub; generalize (cut u), (cut z); lra.
Qed.

(** The form that the paper's prices use: no salvage, and no cut at U. *)
Corollary threshold_bound :
  (∀ u v, 0 <= u <= v → v <= 1 → Rmax L (price u) <= Rmax L (price v)) →
  ∀ c k P, 1 <= c → 1 <= k →
  (∀ z, 0 <= z <= 1 → 1 < z + ε → U <= c * G z) →
  (∀ z, 0 <= z <= 1 → z + ε <= 1 → L < price z → price z <= c * G z) →
  Ω L U ε (map fst P) → used P <= k → earned P <= k * c * earned (run price (map fst P)).
Proof.
  intros rises c k P ? ? full dear ? ?. rewrite <- !worth_0.
  pose proof (λ u, clip_cases L U (price u) (proj2 densities)) as cut. cbv zeta in cut.
  apply salvage_bound; auto; try lra.
  - intros u v Hu ?. generalize (rises u v Hu ltac:(lra)), (cut u), (cut v).
    unfold Rmax. cases; lra.
  - intros z ? ?. generalize (full z). lra.
  - intros z ? ? ?. generalize (dear z), (cut z). lra.
Qed.

(** The bound with salvage at weights up to ε, as a property of the algorithm. *)
Corollary potential_competitive s c : 0 <= s <= L → 1 <= c →
  (∀ u v, 0 <= u <= v → v < 1 → ψ u <= ψ v) →
  (∀ z, 0 <= z <= 1 → 1 < z + ε → U <= c * (G z + s * (1 - z))) →
  (∀ z, 0 <= z → z + ε <= 1 → L < price z → ψ z <= c * (G z + s * (1 - z))) →
  competitive_with_salvage (Ω L U ε) s c (threshold price).
Proof.
  intros ? ? ? ? ? I P HI [<- fits]. rewrite E_threshold, <- (Rmult_1_l c).
  apply salvage_bound; auto; lra.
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
