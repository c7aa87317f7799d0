"""The stages uncoded_ber and coded_ber: a link's error rates."""
