"""The search for certificates, and the loops that decide a claim and bracket its threshold. It only proposes."""
