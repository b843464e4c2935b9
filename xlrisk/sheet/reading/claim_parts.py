"""The words that head the two parts of a claim's incurred amount. Each is a pattern, in lower case."""

PAID = r"paid|payments?|settled|\w*zahlung(en)?|bezahlt|payes?|regles?|pagado|pagato|betaald"
OUTSTANDING = r"outstanding|o s|os|oslr|\w*reserves?|reserva|riserva|suspens|pendiente"
