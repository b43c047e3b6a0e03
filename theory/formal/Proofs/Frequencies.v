(** Told the frequencies, a TIF algorithm has the ratio 1/(1 - ε). It accepts each item with its
    share in the fractional optimum for capacity 1 - ε, and its rounding adds at most ε. *)

From Coq Require Import Classical_Prop.
From FairKnap.Proofs Require Import Basics Integrals Mixtures Packings.

(** * Sums over an instance *)

Definition summed (f : item → R) (I : instance) := total f (mark true I).
Definition denser (I : instance) (x : R) := summed (λ i, if x <? density i then weight i else 0) I.

Lemma summed_cons f i I : summed f (i :: I) = f i + summed f I.
Proof. reflexivity. Qed.

Lemma summed_app f I J : summed f (I ++ J) = summed f I + summed f J.
Proof. unfold summed, mark. now rewrite map_app, total_app. Qed.

Lemma summed_rev f I : summed f (rev I) = summed f I.
Proof. induction I; simpl; [|rewrite summed_app, IHI; cbn; unfold summed, mark]; lra. Qed.

Lemma summed_le f g I : (∀ i, In i I → f i <= g i) → summed f I <= summed g I.
Proof. intros. apply total_le. now rewrite mark_items. Qed.

Lemma summed_nonneg f I : (∀ i, In i I → 0 <= f i) → 0 <= summed f I.
Proof.
  intros H. rewrite <- (Rmult_0_l (summed f I)). unfold summed. rewrite <- total_scale.
  apply summed_le. intros i ?%H. lra.
Qed.

Lemma frequencies_summed I x :
  frequencies I x = summed (λ i, if density i =? x then weight i else 0) I.
Proof. reflexivity. Qed.

Lemma frequencies_cons i I x :
  frequencies (i :: I) x = (if density i =? x then weight i else 0) + frequencies I x.
Proof. reflexivity. Qed.

Lemma denser_cons i I x : denser (i :: I) x = (if x <? density i then weight i else 0) + denser I x.
Proof. reflexivity. Qed.

Lemma frequencies_nonneg L U ε I x : Ω L U ε I → 0 <= frequencies I x.
Proof. intros HI. apply summed_nonneg. intros i ?%HI. cases; lra. Qed.

(** An item starts before the end of its density's total weight. *)
Lemma start_range L U ε before i after : Ω L U ε (before ++ i :: after) →
  0 <= frequencies before (density i) < frequencies (before ++ i :: after) (density i).
Proof.
  intros [H1 [? H2]%Ω_cons]%Ω_app.
  apply (frequencies_nonneg _ _ _ _ (density i)) in H1, H2. rewrite !frequencies_summed in *.
  rewrite summed_app, summed_cons. cases; lra.
Qed.

Lemma frequencies_pos L U ε I i : Ω L U ε I → In i I → 0 < frequencies I (density i).
Proof. intros HI (before & after & ->)%in_split. apply start_range in HI. lra. Qed.

(** The frequencies determine the weight above x: add them up over a list of all the densities. *)
Lemma denser_determined I J x : frequencies I = frequencies J → denser I x = denser J x.
Proof.
  set (above (s : R → R) := fold_right (λ y rest, (if x <? y then s y else 0) + rest) 0).
  assert (step : ∀ i K l, NoDup l → above (frequencies (i :: K)) l = above (frequencies K) l +
    if in_dec Req_EM_T (density i) l then if x <? density i then weight i else 0 else 0).
  { induction 1 as [|y l fresh _ IH]; [simpl; lra|]. unfold above in *. cbn [fold_right].
    rewrite IH, frequencies_cons.
    destruct (in_dec _ _ l), (in_dec _ _ (y :: l)); simpl in *; cases; subst; intuition lra. }
  set (l := nodup Req_EM_T (map density (I ++ J))).
  assert (sum : ∀ K, incl K (I ++ J) → denser K x = above (frequencies K) l).
  { induction K as [|i K IH].
    - intros _. induction l as [|y l IH]; [easy|]. simpl. rewrite <- IH. cbn. cases; lra.
    - intros [? ?]%incl_cons_inv. rewrite step, denser_cons, IH by (auto; apply NoDup_nodup).
      destruct in_dec as [|[]]; [lra | now apply nodup_In, in_map]. }
  intros same. rewrite !sum, same; auto using incl_appl, incl_appr, incl_refl.
Qed.

(** * The fractional optimum *)

(** The part of density x that is taken when a capacity c is filled from the densest down. *)
Definition share (c : R) (I : instance) (x : R) := clip 0 1 ((c - denser I x) / frequencies I x).

(** The same, read from the frequencies s alone. *)
Definition share_from (c : R) (s : R → R) (x : R) :=
  the_probability (λ v, ∃ I, frequencies I = s ∧ v = share c I x).

Lemma share_range c I x : 0 <= share c I x <= 1.
Proof. apply clip_range. lra. Qed.

Lemma share_from_frequencies c I x : share_from c (frequencies I) x = share c I x.
Proof.
  apply the_probability_is; [apply share_range | now exists I|].
  intros v (J & same & ->). unfold share. now rewrite same, (denser_determined J I).
Qed.

Lemma share_weight c I x : 0 <= frequencies I x →
  share c I x * frequencies I x = clip 0 (frequencies I x) (c - denser I x).
Proof.
  unfold share. generalize (frequencies I x) (c - denser I x). intros s y Hs.
  pose proof (clip_cases 0 s y Hs) as room. simpl in room. destruct Hs as [? | <-]; [|lra].
  assert (y = y / s * s) by (field; lra).
  destruct (clip_cases 0 1 (y / s)) as [[? ->] | [[? ->] | [? ->]]]; [lra | ..];
    destruct room as [[? ->] | [[? ->] | [? ->]]]; nra.
Qed.

(** Some density d is marginal: all above it is taken, none below, and c is full unless d = 0. *)
Lemma marginal_density L U ε c I : 0 < L → 0 <= c → Ω L U ε I → ∃ d,
  let filled := denser I d + share c I d * frequencies I d in
  0 <= d ∧ filled <= c ∧ (d = 0 ∨ filled = c) ∧ ∀ i, In i I →
    (d < density i → share c I (density i) = 1) ∧ (density i < d → share c I (density i) = 0).
Proof.
  intros HL Hc HI. set (from x := denser I x + frequencies I x).
  assert (from_summed : ∀ x, from x = summed (λ i, if x <=? density i then weight i else 0) I).
  { intros. unfold from, denser, frequencies, summed, mark. rewrite <- total_plus.
    apply total_ext. intros. cases; lra. }
  (* d is the largest density from which the weight exceeds c. *)
  destruct (finite_maximum (λ x, 0 <= x ∧ (x = 0 ∨ c < from x)) (λ x, x) (map density I) 0)
    as (d & [? over] & largest); [lra|].
  assert (above : ∀ i, In i I → d < density i → from (density i) <= c).
  { intros i Hi ?. specialize (largest _ (in_map density _ _ Hi)). lra. }
  assert (denser I d <= c).
  { destruct (classic (∃ i, In i I ∧ d < density i)) as [[i Hi] | none].
    - destruct (finite_maximum (λ j, In j I ∧ d < density j) (λ j, - density j) I i Hi)
        as (j & [? ?] & next).
      apply Rle_trans with (from (density j)); auto. rewrite from_summed. apply summed_le.
      intros k Hk. pose proof (HI k Hk). cases; try lra. specialize (next k Hk ltac:(auto)). lra.
    - apply Rle_trans with (summed (λ i, 0 * weight i) I).
      + apply summed_le. intros i ?. cases; [destruct none; eauto | lra].
      + unfold summed. rewrite total_scale. lra. }
  exists d. pose proof (frequencies_nonneg _ _ _ _ d HI) as Hs.
  pose proof (clip_cases 0 _ (c - denser I d) Hs) as room. simpl in *. rewrite share_weight by auto.
  do 3 (split; [unfold from in over; lra|]). intros i Hi.
  pose proof (frequencies_pos _ _ _ _ _ HI Hi) as pos. pose proof (HI i Hi).
  pose proof (clip_cases 0 _ (c - denser I (density i)) (Rlt_le _ _ pos)) as part. simpl in part.
  rewrite <- share_weight in part by lra.
  split; intros order; apply Rmult_eq_reg_r with (frequencies I (density i)); try lra.
  - specialize (above i Hi order). unfold from in above. lra.
  - enough (from d <= denser I (density i)) by lra.
    rewrite from_summed. apply summed_le. intros j ?%HI. cases; lra.
Qed.

(** Weak duality, at the price d: every packing earns at most d and the surplus above d. *)
Lemma share_value L U ε c I P : 0 < L → 0 <= c <= 1 → Ω L U ε I → packing I P →
  c * earned P <= summed (λ i, share c I (density i) * value i) I.
Proof.
  intros HL Hc HI [items fits].
  destruct (marginal_density L U ε c I) as (d & ? & _ & full & sides); try easy.
  set (surplus := summed (λ i, if d <? density i then (density i - d) * weight i else 0)).
  assert (0 <= surplus I) by (apply summed_nonneg; intros i ?%HI; cases; nra).
  assert (earned P <= d * used P + surplus I).
  { rewrite <- items in *. clear - HI. induction P as [|[i t] P IH]; [cbn; lra|].
    apply Ω_cons in HI as [? ?%IH]. unfold surplus in *. cbn [map fst] in *.
    rewrite earned_cons, used_cons, summed_cons. unfold value. destruct t; cases; nra. }
  replace (summed _ I) with (surplus I + d * (denser I d + share c I d * frequencies I d)).
  - assert (earned P <= d + surplus I) by nra. destruct full as [-> | ->]; nra.
  - unfold surplus, denser, frequencies, summed, mark.
    rewrite <- total_scale, <- total_plus, <- total_scale, <- total_plus. apply total_ext.
    fold (mark true I). rewrite mark_items. intros i [all none]%sides. unfold value.
    cases; subst; try lra; [rewrite all | rewrite none]; lra.
Qed.

Lemma TIF_value p A I : TIF_on I p A → ALG A I = summed (λ i, p (density i) * value i) I.
Proof.
  induction I as [|i I IH] using rev_ind; intros fair; [reflexivity|].
  rewrite summed_app, <- IH.
  - cbn. rewrite <- (fair I i [] eq_refl), E_accepted, Rplus_0_r, Rmult_comm.
    unfold ALG. rewrite E_last. unfold E. rewrite <- E_from_scale, <- E_from_plus.
    apply E_from_ext. intros. rewrite !earned_cons. ring.
  - intros before j after ->. apply (fair _ _ (after ++ [i])). now rewrite <- app_assoc.
Qed.

(** * Rounding on a circle *)

(** On a circle of length 1, whether the point q lies on the arc of length p that starts at u. *)
Definition on_arc (p q u : R) : R :=
  if u <=? q - p then 0 else if u <=? q then 1 else if u <=? q - p + 1 then 0 else 1.

Lemma on_arc_cases p q u :
  on_arc p q u = 0 ∨ on_arc p q u = 1 ∧ (u <= q < u + p ∨ q < u + p - 1).
Proof. unfold on_arc. cases; lra. Qed.

Lemma on_arc_mean p q : 0 <= p <= 1 → 0 <= q <= 1 → integral (on_arc p q) 0 1 p.
Proof.
  intros. assert (pieces : ∀ a b x y, 0 <= a <= b → b <= 1 →
    (∀ u, 0 < u < a ∨ b < u < 1 → on_arc p q u = x) → (∀ u, a < u < b → on_arc p q u = y) →
    integral (on_arc p q) 0 1 (x * (a - 0) + y * (b - a) + x * (1 - b))).
  { intros. repeat eapply integral_join; apply integral_flat; intuition. }
  destruct (p <=? q);
    (eapply integral_eq; [apply (pieces (q - p) q 0 1) + apply (pieces q (q - p + 1) 1 0)|]);
    intros; unfold on_arc; cases; lra.
Qed.

(** The most that is accepted of the first t of weight round a circle of length s. The items that
    start on the arc from b to e end within ε of it. *)
Definition arc_load (ε s b e t : R) :=
  (if e <=? s then 0 else Rmin t (e - s + ε)) + Rmax 0 (Rmin (t - b) (e - b + ε)).

Lemma arc_load_mono ε s b e t w : 0 <= w → arc_load ε s b e t <= arc_load ε s b e (w + t).
Proof.
  intros. apply Rplus_le_compat; [cases; [lra|] | apply Rle_max_compat_l];
    apply Rle_min_compat_r; lra.
Qed.

Lemma arc_load_step ε s b e t w : 0 <= t → 0 <= w <= ε → b <= t < e ∨ t < e - s →
  w + arc_load ε s b e t <= arc_load ε s b e (w + t).
Proof. intros. unfold arc_load, Rmin. cases; unfold Rmax; cases; lra. Qed.

Lemma arc_load_ends ε s b e : 0 <= ε → 0 <= b <= s → b <= e →
  0 <= arc_load ε s b e 0 ∧ arc_load ε s b e s <= e - b + ε.
Proof. intros. unfold arc_load, Rmin. split; cases; unfold Rmax; cases; lra. Qed.

Section Circle.
  Variables (s p : R → R).

  (** The items of each density x are laid round a circle of length s(x) as they arrive. *)
  Definition answer (u : R) (past : instance) (i : item) :=
    on_arc (p (density i)) (frequencies past (density i) / s (density i)) u.

  Definition circle (u : R) : algorithm := λ h, answer u (map fst h).

  (** Its history, if nothing is refused for lack of room. The latest item comes first. *)
  Fixpoint answers (u : R) (past : instance) : marked :=
    match past with
    | [] => []
    | i :: past => (i, if answer u past i =? 1 then true else false) :: answers u past
    end.

  Lemma answers_items u past : map fst (answers u past) = past.
  Proof. induction past; simpl; congruence. Qed.

  Lemma answers_grow L U ε u later past :
    Ω L U ε later → used (answers u past) <= used (answers u (later ++ past)).
  Proof.
    induction later as [|i later IH]; cbn [app answers]; [lra|].
    intros [? ?%IH]%Ω_cons. rewrite used_cons. cases; lra.
  Qed.

  Lemma circle_run L U ε u I : Ω L U ε I → used (answers u (rev I)) <= 1 →
    ∀ f, E (circle u) I f = f (answers u (rev I)).
  Proof.
    induction I as [|i I IH] using rev_ind; [reflexivity|].
    intros [HI [Hi _]%Ω_cons]%Ω_app. rewrite rev_unit. cbn [answers]. rewrite used_cons.
    intros fits f. rewrite E_last, IH by (auto; revert fits; cases; lra).
    unfold chance, circle. rewrite answers_items. revert fits.
    assert (answer u (rev I) i = 0 ∨ answer u (rev I) i = 1) as [-> | ->]
      by (unfold answer, on_arc; cases; auto); rewrite clip_id by lra; cases; lra.
  Qed.

  (** If nothing below d is taken, at worst all above d is, and one arc of d. *)
  Lemma answers_load L U ε u d past : 0 <= ε → 0 <= u <= 1 → 0 <= s d → 0 <= p d → Ω L U ε past →
    (∀ i, In i past → 0 < s (density i) ∧ (density i < d → p (density i) = 0)) →
    used (answers u past) <=
      denser past d + arc_load ε (s d) (u * s d) ((u + p d) * s d) (frequencies past d).
  Proof.
    intros ? ? ? ?. induction past as [|i past IH].
    { intros _ _. cbn. destruct (arc_load_ends ε (s d) (u * s d) ((u + p d) * s d)); nra. }
    intros [Hi HI]%Ω_cons items. specialize (IH HI (λ j Hj, items j (or_intror Hj))).
    destruct (items i (or_introl eq_refl)) as [? below].
    pose proof (frequencies_nonneg _ _ _ _ (density i) HI).
    cbn [answers]. rewrite used_cons, denser_cons, frequencies_cons. unfold answer.
    set (t := frequencies past (density i)) in *. set (q := t / s (density i)).
    assert (t = q * s (density i)) by (unfold q; field; lra). assert (0 <= q) by nra.
    pose proof (on_arc_cases (p (density i)) q u) as arc.
    destruct (density i =? d) as [<- | ?]; [fold t in IH |- * | rewrite Rplus_0_l; cases; lra].
    set (x := density i) in *. destruct arc as [-> | [-> arc]].
    - pose proof (arc_load_mono ε (s x) (u * s x) ((u + p x) * s x) t (weight i)). cases; lra.
    - assert (u * s x <= t < (u + p x) * s x ∨ t < (u + p x) * s x - s x)
        by (destruct arc; [left | right]; nra).
      pose proof (arc_load_step ε (s x) (u * s x) ((u + p x) * s x) t (weight i)). cases; lra.
  Qed.
End Circle.

(** * The algorithm *)

(** The start of the arc is drawn uniformly, once. *)
Definition informed (ε : R) (s : R → R) := mixed (λ _, 1) 1 (circle s (share_from (1 - ε) s)).

Section Informed.
  Variables (L U ε : R) (I : instance).
  Hypotheses (HL : 0 < L) (Hε : 0 < ε < 1) (HI : Ω L U ε I).
  Let s := frequencies I.
  Let p := share_from (1 - ε) s.

  Local Lemma all_fit u : 0 <= u <= 1 → used (answers s p u (rev I)) <= 1.
  Proof.
    intros. destruct (marginal_density L U ε (1 - ε) I) as (d & _ & room & _ & sides); auto; [lra|].
    pose proof (share_range (1 - ε) I d) as Hp. rewrite <- share_from_frequencies in *.
    pose proof (frequencies_nonneg _ _ _ _ d HI) as Hs. fold s p in room, Hp, Hs.
    eapply Rle_trans; [apply (answers_load s p L U ε u d); try lra|].
    - intros i ?%in_rev. auto.
    - intros i Hi%in_rev. unfold p, s. rewrite share_from_frequencies.
      split; [eapply frequencies_pos | apply sides]; eauto.
    - unfold denser in *. rewrite frequencies_summed, !summed_rev.
      change (summed _ I) with (s d) at 2.
      destruct (arc_load_ends ε (s d) (u * s d) ((u + p d) * s d)); nra.
  Qed.

  (** No draw runs out of room, so an item is accepted just when the arc covers its start. *)
  Lemma informed_fair : TIF_on I p (informed ε s).
  Proof.
    intros before i after split_. pose proof HI as parts. rewrite split_ in parts.
    pose proof (start_range _ _ _ _ _ _ parts) as start. rewrite <- split_ in start.
    fold s in start. change (i :: after) with ([i] ++ after) in *. rewrite app_assoc in *.
    apply Ω_app in parts as [early late]. eapply integral_unique.
    { apply mixed_law; [lra | intros; lra | |].
      - eapply integral_eq; [apply integral_const | ring].
      - intros. unfold circle, answer, on_arc. repeat constructor. }
    set (q := frequencies before (density i) / s (density i)).
    apply integral_ext with (on_arc (p (density i)) q); [lra | | apply on_arc_mean].
    - intros u ?. fold p. rewrite (circle_run s p L U ε); auto.
      + rewrite rev_unit. simpl. unfold answer. rewrite frequencies_summed, summed_rev.
        change (_ / _) with q. destruct (on_arc_cases (p (density i)) q u); cases; lra.
      + eapply Rle_trans; [|apply (all_fit u); lra]. rewrite split_, (rev_app_distr _ after).
        apply (answers_grow s p L U ε). intros j ?%in_rev. auto.
    - unfold p, s. rewrite share_from_frequencies. apply share_range.
    - assert (frequencies before (density i) = q * s (density i)) by (unfold q; field; lra). nra.
  Qed.

  Lemma informed_ratio : competitive (λ J, J = I) (1 / (1 - ε)) (informed ε s).
  Proof.
    intros J P -> HP. rewrite (TIF_value _ _ _ informed_fair).
    apply Rmult_le_reg_l with (1 - ε); [lra|].
    replace ((1 - ε) * (1 / (1 - ε) * _)) with (summed (λ i, p (density i) * value i) I)
      by (field; lra).
    eapply Rle_trans; [apply (share_value L U ε (1 - ε) I); auto; lra|].
    apply summed_le. intros. unfold p, s. rewrite share_from_frequencies. lra.
  Qed.
End Informed.

Theorem thm_3_3_frequencies_refuted : ¬ thm_3_3_frequencies.
Proof.
  intros (L & U & ε & [HL _] & Hε & none). apply none.
  exists (informed ε), (share_from (1 - ε)). intros I HI.
  split; [eapply informed_fair | eapply informed_ratio]; eauto.
Qed.
