(** The area under a rising price that is spliced from constants and exponentials. It is known by
    its tangents, so no integral is needed. *)

From FairKnap.Proofs Require Import Basics Threshold General.

(** F lies above the line of slope f v through its point at v. So F is an area under f. *)
Definition slopes (f F : R → R) := ∀ u v, F v - F u <= f v * (v - u).

Lemma slopes_rise f F u v : slopes f F → u <= v → f u <= f v.
Proof. intros H [?| ->]; [generalize (H u v), (H v u); nra | lra]. Qed.

Lemma slopes_ext f g F : (∀ z, f z = g z) → slopes f F → slopes g F.
Proof. intros same H u v. now rewrite <- same. Qed.

Lemma slopes_const k : slopes (λ _, k) (λ z, k * z).
Proof. intros u v. lra. Qed.

Lemma slopes_plus f F g G : slopes f F → slopes g G → slopes (λ z, f z + g z) (λ z, F z + G z).
Proof. intros Hf Hg u v. generalize (Hf u v), (Hg u v). lra. Qed.

(** The exponential of rate c that passes x at a. *)
Definition through c a x z := x * exp (c * (z - a)).

Lemma through_at c a x : through c a x a = x.
Proof. unfold through. rewrite Rminus_diag_eq, Rmult_0_r, exp_0; lra. Qed.

Lemma through_reaches c a x y : 0 < c → 0 < x → 0 < y → through c a x (a + ln (y / x) / c) = y.
Proof.
  intros. unfold through. replace (c * _) with (ln (y / x)) by (field; lra).
  rewrite exp_ln; [field | apply Rdiv_lt_0_compat]; lra.
Qed.

Lemma slopes_exp c a x : 0 < c → 0 <= x → slopes (through c a x) (λ z, through c a x z / c).
Proof.
  intros Hc Hx u v. unfold through. apply Rmult_le_reg_r with c; [easy|].
  replace (c * (u - a)) with (c * (v - a) + c * (u - v)) by ring. rewrite exp_plus.
  pose proof (exp_ineq1_le (c * (u - v))).
  assert (0 <= x * exp (c * (v - a))) by (pose proof (exp_pos (c * (v - a))); nra).
  field_simplify; nra.
Qed.

Lemma through_rises c a x u v : 0 < c → 0 <= x → u <= v → through c a x u <= through c a x v.
Proof. intros Hc Hx. apply (slopes_rise _ _ u v (slopes_exp c a x Hc Hx)). Qed.

(** F up to m, and from there on it grows as G does. *)
Definition splice m (F G : R → R) z := if z <=? m then F z else F m + (G z - G m).

Lemma slopes_splice m f F g G : slopes f F → slopes g G → f m <= g m →
  slopes (λ z, if z <=? m then f z else g z) (splice m F G).
Proof.
  intros Hf Hg ? u v. unfold splice. cases.
  - apply Hf.
  - assert (f v <= f m) by now apply slopes_rise with F. generalize (Hf m v), (Hg u m). nra.
  - assert (g m <= g v) by (apply slopes_rise with G; [easy | lra]).
    generalize (Hf u m), (Hg m v). nra.
  - generalize (Hg u v). lra.
Qed.

(** An exponential cut at U. If c times the area covers it at a, it does so everywhere. *)
Lemma capped_exponential c a x U : 0 < c → 0 < x → 0 < U →
  let f z := Rmin U (through c a x z) in ∃ F, slopes f F ∧ ∀ z, f z <= x + c * (F z - F a).
Proof.
  intros Hc Hx HU f. pose proof (through_reaches c a x U Hc Hx HU) as top.
  set (m := a + _) in top. pose proof (slopes_exp c a x Hc ltac:(lra)) as convex.
  exists (splice m (λ z, through c a x z / c) (λ z, U * z)). split.
  - apply slopes_ext with (λ z, if z <=? m then through c a x z else U).
    + intros z. generalize (through_rises c a x z m), (through_rises c a x m z).
      unfold f, Rmin. cases; lra.
    + apply (slopes_splice m _ _ (λ _, U)); [easy | apply slopes_const | lra].
  - intros z. pose proof (Rmin_l U (through c a x z)). pose proof (Rmin_r U (through c a x z)).
    pose proof (Rmult_le_compat_l c _ _ ltac:(lra) (convex a m)) as tangent.
    assert (cancel : ∀ y, c * (y / c) = y) by (intros; field; lra).
    generalize (cancel x), (cancel U), (cancel (through c a x z)). assert (0 < c * U) by nra.
    unfold f, splice. revert tangent. rewrite top, through_at. cases; nra.
Qed.

(** [covered_ratio] for a price that stays in [L, U]. *)
Theorem convex_ratio L U s c : 0 < L <= U → 0 <= s <= L → 1 <= c →
  in_the_limit c (λ ε c', ∀ price F,
    slopes price F → F 0 = 0 → L <= price 0 → price 1 <= U →
    (∀ z, 0 <= z < 1 → L < price z → price z <= c * (F z + s * (1 - z))) → U <= c * F 1 →
    competitive_with_salvage (Ω L U ε) s c' (threshold price)).
Proof.
  intros HL Hs Hc c' Hc'. destruct (covered_ratio L U s c HL Hs Hc c' Hc') as (ε & ? & bound).
  exists ε. split; [easy|]. intros price F convex ? ? ? dear ?.
  pose proof (λ u v, slopes_rise price F u v convex) as rises.
  assert (range : ∀ z, 0 <= z <= 1 → L <= price z <= U).
  { intros z. generalize (rises 0 z), (rises z 1). lra. }
  apply bound with F; auto.
  - split; [easy|]. intros u v ?. specialize (convex u v).
    split; intros; specialize (range v ltac:(lra)); [nra | now rewrite clip_id].
  - intros. rewrite !clip_id by (apply range; lra). apply rises. lra.
  - intros. rewrite clip_id by (apply range; lra). auto.
Qed.

(** The same at weights up to ε. Y is the least worth of a run that ends at z, as each item pays the
    price of up to ε earlier. A worth V is guaranteed against U, if Y keeps up with the price. *)
Theorem convex_bound L U s ε V price F : 0 < L <= U → 0 <= s <= L → 0 < ε < 1 →
  slopes price F → (∀ z, L <= price z) → price 1 <= U →
  let Y z := F (z - ε) - F (- ε) + s * (1 - z) in
  0 < V <= Y (1 - ε) → (∀ z, 0 <= z <= 1 - ε → L < price z → V * price z <= U * Y z) →
  competitive_with_salvage (Ω L U ε) s (U / V) (threshold price).
Proof.
  intros HL Hs Hε convex low top Y HV dear.
  pose proof (λ u v, slopes_rise price F u v convex) as rises.
  assert (range : ∀ z, z <= 1 → L <= price z <= U).
  { intros z. generalize (low z), (rises z 1). lra. }
  assert (covers : ∀ x y, V * x <= U * y → x <= U / V * y).
  { intros. apply Rmult_le_reg_l with V; [|field_simplify]; lra. }
  unfold Y in *. apply potential_competitive with (λ z, F (z - ε) - F (- ε)); try lra.
  - split; [rewrite Rminus_0_l; lra|]. intros z w ? ? ?. rewrite Rmax_right by apply low.
    pose proof (convex (z - ε) (z + w - ε)). assert (price (z + w - ε) <= price z); [|nra].
    apply rises. lra.
  - rewrite <- (Rmult_1_r (U / V)). apply covers. pose proof (convex (- ε) (1 - ε - ε)).
    assert (price (1 - ε - ε) <= U) by (apply range; lra). nra.
  - intros. rewrite !clip_id by (apply range; lra). apply rises. lra.
  - intros z ? ?. apply covers. pose proof (convex (z - ε) (1 - ε - ε)).
    pose proof (low (1 - ε - ε)). rewrite Rmult_comm. apply Rmult_le_compat_l; nra.
  - intros. rewrite clip_id by (apply range; lra). apply covers, dear; lra.
Qed.
