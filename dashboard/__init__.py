"""The Streamlit app. It draws and decides nothing."""
