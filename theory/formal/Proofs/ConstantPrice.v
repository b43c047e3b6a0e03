(** Proposition 4.1. A constant price is 1-CTIF, so the bound on all such algorithms covers it. *)

From FairKnap.Proofs Require Import Basics Fairness LowerBounds.

Theorem prop_4_1_proved : prop_4_1.
Proof.
  intros L U ε φ H Hε. assert (fair : CTIF L U ε 1 (Constant φ)) by (apply Constant_is_fair; lra).
  split; [easy|]. intros c. now apply prop_4_8_no_escape_proved.
Qed.
