"""The search for certificates and worst cases. It only proposes; `verify.exact` decides."""
