"""Vouchers: codes that can each be redeemed once for credits."""
