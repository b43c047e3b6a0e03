(** Facts about totals, instances and expectations that every proof uses. *)

From Coq Require Export Lra Lia Psatz.
From FairKnap Require Export Statements.

(** Split on every comparison in the goal. *)
Ltac cases :=
  repeat match goal with
  | |- context [Rle_dec ?x ?y] => destruct (Rle_dec x y)
  | |- context [Rlt_dec ?x ?y] => destruct (Rlt_dec x y)
  | |- context [Req_EM_T ?x ?y] => destruct (Req_EM_T x y)
  end.

Lemma clip_range low high x : low <= high → low <= clip low high x <= high.
Proof. unfold clip, Rmax, Rmin. intros. destruct (high <=? x); cases; lra. Qed.

Lemma clip_cases low high x : low <= high → let y := clip low high x in
  (x <= low ∧ y = low) ∨ (low < x <= high ∧ y = x) ∨ (high < x ∧ y = high).
Proof. unfold clip, Rmax, Rmin. intros. destruct (high <=? x); cases; lra. Qed.

Lemma clip_id low high x : low <= x <= high → clip low high x = x.
Proof. unfold clip, Rmax, Rmin. intros. destruct (high <=? x); cases; lra. Qed.

(** * θ and r *)

Lemma theta_ge_1 L U : 0 < L <= U → 1 <= U / L.
Proof. intros. apply Rmult_le_reg_r with L; [lra|]. field_simplify; lra. Qed.

Lemma theta_gt_1 L U : 0 < L < U → 1 < U / L.
Proof. intros. apply Rmult_lt_reg_r with L; [lra|]. field_simplify; lra. Qed.

Lemma exp_mono x y : x <= y → exp x <= exp y.
Proof. intros [H| ->]; [left; now apply exp_increasing | lra]. Qed.

Lemma ln_mono x y : 0 < x <= y → ln x <= ln y.
Proof. intros [? [H| ->]]; [left; now apply ln_increasing | lra]. Qed.

Lemma r_ge_1 L U : 0 < L <= U → 1 <= r L U.
Proof.
  intros H. pose proof (theta_ge_1 _ _ H). pose proof (ln_mono 1 (U / L)).
  rewrite ln_1 in *. unfold r. lra.
Qed.

Lemma r_gt_1 L U : 0 < L < U → 1 < r L U.
Proof.
  intros H. pose proof (theta_gt_1 _ _ H). pose proof (ln_increasing 1 (U / L)).
  rewrite ln_1 in *. unfold r. lra.
Qed.

Lemma Φ_exp L U z : 0 < L <= U → Φ L U z = L * exp (r L U * z - 1).
Proof.
  intros H. pose proof (theta_ge_1 _ _ H). pose proof (exp_pos 1). unfold Φ, Rpower, r.
  replace (U * exp 1 / L) with (U / L * exp 1) by (field; lra).
  rewrite ln_mult, ln_exp by lra. unfold Rminus. rewrite exp_plus, exp_Ropp.
  replace ((1 + ln (U / L)) * z) with (z * (ln (U / L) + 1)) by ring.
  field. lra.
Qed.

(** * Instances and totals *)

Lemma Ω_nil L U ε : Ω L U ε [].
Proof. intros ? []. Qed.

Lemma Ω_cons L U ε i I :
  Ω L U ε (i :: I) ↔ (L <= density i <= U ∧ 0 < weight i <= ε) ∧ Ω L U ε I.
Proof.
  split.
  - intros H. split; [apply H; now left | intros j ?; apply H; now right].
  - intros [? H] j [<- | ?]; auto.
Qed.

Lemma Ω_app L U ε I J : Ω L U ε (I ++ J) ↔ Ω L U ε I ∧ Ω L U ε J.
Proof.
  unfold Ω. setoid_rewrite in_app_iff. split.
  - intros H. split; intros; apply H; auto.
  - intros [H1 H2] i [?|?]; auto.
Qed.

Lemma Ω_repeat L U ε x w n : L <= x <= U → 0 < w <= ε → Ω L U ε (repeat (Item x w) n).
Proof. intros ? ? i Hi. apply repeat_spec in Hi. now subst. Qed.

Lemma Ω_weaken L U ε ε' I : ε <= ε' → Ω L U ε I → Ω L U ε' I.
Proof. intros ? H1 i Hi. specialize (H1 i Hi). lra. Qed.

Lemma Ω_widen L U U' ε I : U <= U' → Ω L U ε I → Ω L U' ε I.
Proof. intros ? H1 i Hi. specialize (H1 i Hi). lra. Qed.

Lemma used_cons i t h : used ((i, t) :: h) = (if t then weight i else 0) + used h.
Proof. reflexivity. Qed.

Lemma earned_cons i t h : earned ((i, t) :: h) = (if t then value i else 0) + earned h.
Proof. reflexivity. Qed.

Lemma worth_0 h : worth 0 h = earned h.
Proof. unfold worth. ring. Qed.

Lemma total_app f P Q : total f (P ++ Q) = total f P + total f Q.
Proof. induction P as [|[i t] P IH]; simpl; lra. Qed.

Lemma total_repeat f i t n : total f (repeat (i, t) n) = INR n * (if t then f i else 0).
Proof. induction n; [simpl; lra|]. rewrite S_INR. simpl. lra. Qed.

Lemma total_le f g P : (∀ i, In i (map fst P) → f i <= g i) → total f P <= total g P.
Proof.
  induction P as [|[i t] P IH]; simpl; intros H; [lra|].
  pose proof (H i (or_introl eq_refl)). assert (total f P <= total g P) by auto. destruct t; lra.
Qed.

Lemma total_ext f g P : (∀ i, In i (map fst P) → f i = g i) → total f P = total g P.
Proof. intros H. apply Rle_antisym; apply total_le; intros i ->%H; lra. Qed.

Lemma total_scale c f P : total (λ i, c * f i) P = c * total f P.
Proof. induction P as [|[i []] P IH]; simpl; rewrite ?IH; ring. Qed.

Lemma total_plus f g P : total (λ i, f i + g i) P = total f P + total g P.
Proof. induction P as [|[i []] P IH]; simpl; rewrite ?IH; ring. Qed.

Lemma total_bounds L U ε P : 0 < L → Ω L U ε (map fst P) →
  0 <= used P ∧ L * used P <= earned P <= U * used P.
Proof.
  intros HL. unfold used, earned. induction P as [|[i t] P IH]; simpl; [lra|].
  intros [Hi H%IH]%Ω_cons. unfold value at 1 3. destruct t; nra.
Qed.

(** * Small weights and limits *)

(** A weight 1/m below any bound. *)
Lemma small_unit ε : 0 < ε → ∃ m w, (0 < m)%nat ∧ 0 < w < ε ∧ INR m * w = 1.
Proof.
  intros H. destruct (archimed_cor1 ε H) as (m & ? & Hm). pose proof (lt_0_INR _ Hm).
  exists m, (/ INR m). repeat split; auto; [now apply Rinv_0_lt_compat | field; lra].
Qed.

Lemma archimedean (step bound : R) : 0 < step → ∃ n, bound < INR n * step.
Proof.
  intros H. destruct (Rle_lt_dec bound 0); [exists 1%nat; simpl; lra|].
  destruct (small_unit (step / bound)) as (n & w & _ & ? & ?); [apply Rdiv_lt_0_compat; lra|].
  exists n. replace step with (step / bound * bound) by (field; lra).
  assert (1 < INR n * (step / bound)); nra.
Qed.

Lemma le_right_limit (f : R → R) t : continuity_pt f 0 → (∀ δ, 0 < δ → t <= f δ) → t <= f 0.
Proof.
  intros Hf H. apply Rnot_lt_le. intros ?.
  destruct (Hf (t - f 0)) as (δ & ? & close); [lra|].
  specialize (H (δ / 2) ltac:(lra)). specialize (close (δ / 2)).
  simpl in close. unfold R_dist, D_x, no_cond in close.
  destruct (Rabs_def2 (f (δ / 2) - f 0) (t - f 0)); [|lra].
  apply close. rewrite Rabs_right; repeat split; lra.
Qed.

(** A bound that holds up to O(w), for every small weight w = 1/m, holds exactly. *)
Lemma vanishing_weight L U ε c target : 0 < L <= U → 0 < ε →
  (∀ m w, 0 < w <= ε → INR m * w = 1 → target * L <= c * (L + 2 * U * w)) → target <= c.
Proof.
  intros HL Hε bound. apply Rmult_le_reg_r with L; [lra|].
  replace (c * L) with (c * L + Rabs c * (2 * U * 0)) by ring.
  apply (le_right_limit (λ δ, c * L + Rabs c * (2 * U * δ))); [reg|]. intros δ Hδ.
  destruct (small_unit (Rmin ε δ)) as (m & w & _ & [? small] & whole); [now apply Rmin_pos|].
  apply Rmin_Rgt_l in small as [? ?]. specialize (bound m w ltac:(lra) whole).
  pose proof (Rle_abs c). pose proof (Rabs_pos c). assert (0 < U * w <= U * δ) by nra. nra.
Qed.

(** * Expectation *)

Lemma chance_range A h i : 0 <= chance A h i <= 1.
Proof. unfold chance. cases; [apply clip_range|]; lra. Qed.

Lemma chance_fits A h i : 0 < chance A h i → used h + weight i <= 1.
Proof. unfold chance. cases; lra. Qed.

Lemma E_from_app A h I J f : E_from A h (I ++ J) f = E_from A h I (λ h', E_from A h' J f).
Proof. revert h. induction I; intros; simpl; [|rewrite !IHI]; reflexivity. Qed.

Lemma E_from_const A h I c : E_from A h I (λ _, c) = c.
Proof. revert h. induction I; intros; simpl; [|rewrite !IHI]; ring. Qed.

Lemma E_from_plus A h I f g :
  E_from A h I (λ h', f h' + g h') = E_from A h I f + E_from A h I g.
Proof. revert h. induction I; intros; simpl; [|rewrite !IHI]; ring. Qed.

Lemma E_from_scale A h I c f : E_from A h I (λ h', c * f h') = c * E_from A h I f.
Proof. revert h. induction I; intros; simpl; [|rewrite !IHI]; ring. Qed.

Lemma E_from_ext A h I f g : (∀ h', f h' = g h') → E_from A h I f = E_from A h I g.
Proof. intros H. revert h. induction I; intros; simpl; [|rewrite !IHI]; auto. Qed.

(** Expectation is monotone, and sees only the histories that have a positive probability. *)
Lemma E_from_le (possible : marked → Prop) A h I f g :
  possible h →
  (∀ h' i, In i I → possible h' →
     (0 < chance A h' i → possible ((i, true) :: h')) ∧
     (chance A h' i < 1 → possible ((i, false) :: h'))) →
  (∀ h', possible h' → map fst h' = rev I ++ map fst h → f h' <= g h') →
  E_from A h I f <= E_from A h I g.
Proof.
  revert h. induction I as [|i I IH]; intros h Hh Hstep Hend; simpl; [now apply Hend|].
  assert (next : ∀ t, possible ((i, t) :: h) →
    E_from A ((i, t) :: h) I f <= E_from A ((i, t) :: h) I g).
  { intros t Ht. apply IH; auto.
    - intros. apply Hstep; simpl; auto.
    - intros h' ? Hitems. apply Hend; auto. simpl. now rewrite <- app_assoc. }
  destruct (Hstep h i (or_introl eq_refl) Hh) as [yes no].
  destruct (chance_range A h i) as [Hlow Hhigh]. apply Rplus_le_compat.
  - destruct Hlow as [?| <-]; [apply Rmult_le_compat_l; auto|]; lra.
  - destruct Hhigh as [?| ->]; [apply Rmult_le_compat_l; auto|]; lra.
Qed.

Lemma E_le A I f g :
  (∀ h, map fst h = rev I → used h <= 1 → f h <= g h) → E A I f <= E A I g.
Proof.
  intros H. apply (E_from_le (λ h, used h <= 1)).
  - unfold used. simpl. lra.
  - intros h i _ ?. rewrite !used_cons. split; [intros ?%chance_fits|]; lra.
  - intros h ?. rewrite app_nil_r. auto.
Qed.

Lemma E_eq A I f g : (∀ h, map fst h = rev I → f h = g h) → E A I f = E A I g.
Proof. intros H. apply Rle_antisym; apply E_le; intros h ->%H _; lra. Qed.

Lemma E_last A I i f : E A (I ++ [i]) f =
  E A I (λ h, chance A h i * f ((i, true) :: h) + (1 - chance A h i) * f ((i, false) :: h)).
Proof. apply E_from_app. Qed.

Lemma E_accepted A I i : E A (I ++ [i]) accepted = E A I (λ h, chance A h i).
Proof. rewrite E_last. apply E_from_ext. intros. simpl. ring. Qed.

Lemma E_accepted_range A I i : 0 <= E A (I ++ [i]) accepted <= 1.
Proof.
  rewrite E_accepted, <- (E_from_const A [] I 0), <- (E_from_const A [] I 1).
  split; apply E_le; intros; apply chance_range.
Qed.

Lemma E_used_le_1 A I : E A I used <= 1.
Proof. rewrite <- (E_from_const A [] I 1). now apply E_le. Qed.

Lemma Ω_history L U ε I (h : marked) : Ω L U ε I → map fst h = rev I → Ω L U ε (map fst h).
Proof. intros H -> i Hi%in_rev. auto. Qed.

Lemma ALG_nonneg L U ε A I : 0 < L → Ω L U ε I → 0 <= ALG A I.
Proof.
  intros HL HI. rewrite <- (E_from_const A [] I 0). apply E_le. intros h Hh _.
  pose proof (total_bounds L U ε h HL (Ω_history _ _ _ _ _ HI Hh)). nra.
Qed.

Lemma ratio_positive L U ε A c : 0 < L <= U → 0 < ε → competitive (Ω L U ε) c A → 0 < c.
Proof.
  intros HL Hε Hc. assert (0 < Rmin ε 1) by (apply Rmin_pos; lra).
  pose proof (Rmin_l ε 1). pose proof (Rmin_r ε 1). set (i := Item L (Rmin ε 1)).
  assert (HI : Ω L U ε [i]) by (apply (Ω_repeat _ _ _ _ _ 1); lra).
  pose proof (ALG_nonneg L U ε A [i] ltac:(lra) HI).
  assert (0 < earned [(i, true)]) by (cbn; unfold value; simpl; nra).
  assert (earned [(i, true)] <= c * ALG A [i]); [|nra].
  apply Hc; [auto | split; [auto | cbn; lra]].
Qed.

(** * The one run of a threshold algorithm *)

Definition accepts (price : R → R) (z : R) (i : item) : bool :=
  if z + weight i <=? 1 then if price z <=? density i then true else false else false.

Fixpoint run_from (price : R → R) (h : marked) (I : instance) : marked :=
  match I with
  | [] => h
  | i :: rest => run_from price ((i, accepts price (used h) i) :: h) rest
  end.
Definition run price := run_from price [].

Lemma accepts_true price z i :
  accepts price z i = true ↔ z + weight i <= 1 ∧ price z <= density i.
Proof. unfold accepts. cases; intuition discriminate. Qed.

Lemma accepts_false price z i :
  accepts price z i = false ↔ 1 < z + weight i ∨ density i < price z.
Proof. unfold accepts. cases; split; intros; try discriminate; auto; lra. Qed.

Lemma threshold_deterministic price : deterministic (threshold price).
Proof. intros h i. unfold threshold. cases; auto. Qed.

Lemma chance_threshold price h i :
  chance (threshold price) h i = if accepts price (used h) i then 1 else 0.
Proof. unfold chance, threshold, accepts. cases; try apply clip_id; lra. Qed.

Lemma E_from_threshold price h I f : E_from (threshold price) h I f = f (run_from price h I).
Proof.
  revert h. induction I; intros; simpl; [reflexivity|].
  rewrite chance_threshold, !IHI. destruct (accepts _ _ _); ring.
Qed.

Lemma E_threshold price I f : E (threshold price) I f = f (run price I).
Proof. apply E_from_threshold. Qed.

Lemma run_from_app price h I J : run_from price h (I ++ J) = run_from price (run_from price h I) J.
Proof. revert h. induction I; intros; simpl; auto. Qed.

Lemma run_last price I i :
  run price (I ++ [i]) = (i, accepts price (used (run price I)) i) :: run price I.
Proof. apply run_from_app. Qed.

Lemma run_items price I : map fst (run price I) = rev I.
Proof.
  induction I using rev_ind; [reflexivity|]. rewrite run_last, rev_unit. simpl. congruence.
Qed.

Lemma run_used L U ε price I : Ω L U ε I → 0 <= used (run price I) <= 1.
Proof.
  induction I as [|i I IH] using rev_ind; [unfold used; simpl; lra|].
  intros [H%IH [Hi _]%Ω_cons]%Ω_app. rewrite run_last, used_cons.
  destruct (accepts _ _ _) eqn:answer; [apply accepts_true in answer|]; lra.
Qed.
