"""The board that ratings and rankings share: cards are placed one by one, and stay movable."""
