"""What does a surge do to the pipes?"""
