import { namesakeModule, withParents } from "./modules.ts";

/**
 * The distributions that may be added for an import that no requirement covers. Anyone can publish a package under a
 * module's name, so each row is a reputable distribution that is the usual provider of its modules.
 *
 * A row is a normalised name and then its public modules. A name alone has the one module that is named after it.
 * The rows are sorted. A namespace that distributions share, such as `google`, is never a module here, and neither is
 * a name that more likely means a project's own file, such as `config`.
 */
const TABLE = `
absl-py absl
accelerate
aiofiles
aiogram
aiohttp
aiomysql
aiosqlite
albumentations
alembic
altair
anthropic
anyio
appdirs
apscheduler
argon2-cffi argon2
arrow
asgiref
astropy
asyncpg
attrs attr attrs
authlib
av
azure-core azure.core
azure-functions azure.functions
azure-identity azure.identity
azure-keyvault-secrets azure.keyvault.secrets
azure-storage-blob azure.storage.blob
babel
backoff
bcrypt
beautifulsoup4 bs4
biopython Bio
bitsandbytes
black
bleach
bleak
blinker
bokeh
boto3
botocore
bottle
cachetools
cairosvg
cartopy
catboost
ccxt
celery
certifi
cffi
chainlit
channels
chardet
charset-normalizer
cherrypy
chromadb
click
cloudinary
cloudpickle
cloudscraper
colorama
coloredlogs
colorlog
comtypes
confluent-kafka
coverage
cryptography
curl-cffi
customtkinter
cvxpy
cx-freeze cx_Freeze
cython Cython pyximport
daphne
dash
dash-bootstrap-components
dask
datasets
dateparser
dbus-python dbus
debugpy
deep-translator
defusedxml
diffusers
dill
discord-py discord
dj-database-url
django
django-allauth allauth
django-celery-beat
django-celery-results
django-ckeditor ckeditor ckeditor_uploader
django-cors-headers corsheaders
django-countries
django-crispy-forms crispy_forms
django-debug-toolbar debug_toolbar
django-environ environ
django-extensions
django-filter django_filters
django-import-export import_export
django-mptt mptt
django-phonenumber-field phonenumber_field
django-redis
django-storages storages
django-taggit taggit
django-widget-tweaks widget_tweaks
djangorestframework rest_framework
djangorestframework-simplejwt rest_framework_simplejwt
dlib
dnspython dns
docker
docopt
docutils
docx2txt
drf-spectacular
drf-yasg
dropbox
duckdb
easydict
easyocr
ecdsa
edge-tts
einops
elasticsearch
email-validator
emoji
eth-account
evdev
eventlet
fabric
face-recognition
factory-boy factory
faiss-cpu faiss
fake-useragent
faker
fastapi
faster-whisper
feedparser
ffmpeg-python ffmpeg
filelock
fiona
fire
firebase-admin
flask
flask-admin
flask-babel
flask-bcrypt
flask-bootstrap
flask-caching
flask-compress
flask-cors
flask-jwt-extended
flask-limiter
flask-login
flask-mail
flask-marshmallow
flask-migrate
flask-pymongo
flask-restful
flask-restx
flask-session
flask-socketio
flask-sqlalchemy
flask-wtf
flax
flet
folium
fpdf2 fpdf
freezegun
fsspec
fuzzywuzzy
gdal osgeo
gdown
gensim
geoip2
geopandas
geopy
gevent
gitpython git
google-api-core google.api_core
google-api-python-client apiclient googleapiclient
google-auth google.auth google.oauth2
google-auth-oauthlib
google-cloud-aiplatform google.cloud.aiplatform vertexai
google-cloud-bigquery google.cloud.bigquery
google-cloud-firestore google.cloud.firestore google.cloud.firestore_v1
google-cloud-pubsub google.cloud.pubsub google.cloud.pubsub_v1
google-cloud-secret-manager google.cloud.secretmanager
google-cloud-speech google.cloud.speech
google-cloud-storage google.cloud.storage
google-cloud-texttospeech google.cloud.texttospeech
google-cloud-translate google.cloud.translate google.cloud.translate_v2
google-cloud-vision google.cloud.vision
google-genai google.genai
google-generativeai google.generativeai
googletrans
gpiozero
gradio
graphene
graphviz
greenlet
groq
grpcio grpc
grpcio-tools grpc_tools
gspread
gtts
gunicorn
gym
gymnasium
h5py
hdbscan
html2text
html5lib
httplib2
httpx
huggingface-hub
humanize
hydra-core hydra
hypothesis
icalendar
idna
imagehash
imageio
imbalanced-learn imblearn
imutils
inquirer
invoke
ipdb
ipykernel
ipython IPython
ipywidgets
isort
itsdangerous
jax
jieba
jinja2
jira
joblib
jsonschema
kafka-python kafka
keras
keyboard
keyring
kivy
kombu
kubernetes
langchain
langchain-anthropic
langchain-community
langchain-core
langchain-google-genai
langchain-huggingface
langchain-ollama
langchain-openai
langchain-text-splitters
langdetect
langgraph langgraph.graph
ldap3
levenshtein Levenshtein
librosa
lightgbm
lightning
litellm
llama-cpp-python llama_cpp
llama-index-core llama_index.core
lmdb
locust
loguru
lxml
mako
markdown
markdown-it-py markdown_it
markdownify
markupsafe
marshmallow
matplotlib matplotlib mpl_toolkits.axes_grid1 mpl_toolkits.axisartist mpl_toolkits.mplot3d pylab
mcp
mediapipe
minio
mkdocs
mlflow
mock
mongoengine
more-itertools
moto
motor
moviepy
mpi4py
mplfinance
mpmath
msal
msgpack
mss
mutagen
mypy
mysql-connector-python mysql.connector
mysqlclient MySQLdb
natsort
nbconvert
nbformat
neo4j
nest-asyncio
netcdf4 netCDF4
networkx
newspaper3k newspaper
nibabel
nicegui
nltk
nox
numba
numpy
oauth2client
oauthlib
ollama
omegaconf
onnx
onnxruntime
open3d
openai
openai-whisper whisper
opencv-python cv2
openpyxl
optuna
oracledb
orjson
ortools
packaging
paho-mqtt paho.mqtt
pandas
pandas-datareader
parameterized
paramiko
parsel
passlib
pdf2image
pdfkit
pdfminer-six pdfminer
pdfplumber
peewee
peft
pendulum
pexpect
phonenumbers
pika
pillow PIL
pinecone
platformdirs
playwright
plotly
polars
praw
prettytable
prometheus-client
prompt-toolkit
prophet
protobuf google.protobuf
psutil
psycopg
psycopg2-binary psycopg2
pulp
pwntools pwn
pyarrow
pyaudio
pyautogui
pybind11
pycairo cairo
pycocotools
pycountry
pycryptodome Crypto
pycryptodomex Cryptodome
pycurl
pydantic
pydantic-core
pydantic-settings
pydicom
pydot
pydub
pyfiglet
pygame
pygithub github
pyglet
pygments
pygobject gi
pyinstaller PyInstaller
pyjwt jwt
pylint
pymc
pymongo bson gridfs pymongo
pymssql
pymupdf fitz pymupdf
pymysql
pynacl nacl
pynput
pyobjc-core objc
pyobjc-framework-cocoa AppKit Cocoa CoreFoundation Foundation
pyobjc-framework-quartz Quartz
pyodbc
pyopengl OpenGL
pyopenssl OpenSSL
pyotp
pyparsing
pypdf
pypdf2 PyPDF2
pyperclip
pyproj
pyqt5 PyQt5
pyqt6 PyQt6
pyqtgraph
pyrogram
pyserial serial
pyside2 PySide2
pyside6 PySide6
pysocks socks
pyspark
pystray
pytelegrambotapi telebot
pytesseract
pytest
pytest-asyncio
pytest-mock
python-binance binance
python-dateutil dateutil
python-decouple decouple
python-docx docx
python-dotenv dotenv
python-gitlab gitlab
python-jose jose
python-ldap ldap
python-magic magic
python-multipart multipart python_multipart
python-pptx pptx
python-slugify slugify
python-socketio socketio
python-telegram-bot telegram
python-xlib Xlib
pytorch-lightning
pyttsx3
pytube
pytz
pyusb usb
pyvista
pywavelets pywt
pywebview webview
pywin32 pythoncom pywintypes servicemanager win32api win32clipboard win32com win32con win32console win32crypt win32event win32evtlog win32file win32gui win32pipe win32print win32process win32security win32service win32serviceutil win32ui winerror
pywinauto
pyyaml yaml
pyzbar
pyzmq zmq
qdrant-client
qiskit
qrcode
qtpy
quart
questionary
rapidfuzz
rasterio
ray
rdkit
redis
regex
reportlab
requests
requests-html
requests-mock
requests-oauthlib
requests-toolbelt
responses
rich
rpi-gpio RPi.GPIO
rq
rsa
ruamel-yaml ruamel.yaml
rumps
s3fs
safetensors
sanic
scapy
schedule
scikit-image skimage
scikit-learn sklearn
scipy
scrapy
seaborn
selenium
send2trash
sendgrid
sentence-transformers
sentencepiece
sentry-sdk
setuptools-scm
shap
shapely
simpleitk SimpleITK
simplejson
six
slack-bolt
slack-sdk
snowflake-connector-python snowflake.connector
sortedcontainers
sounddevice
soundfile
spacy
speechrecognition speech_recognition
sphinx
sphinx-rtd-theme
spotipy
sqlalchemy
sqlalchemy-utils
sqlmodel
sqlparse
stable-baselines3
starlette
statsmodels
strawberry-graphql strawberry
streamlit
stripe
structlog
supabase
sympy
ta-lib talib
tabulate
telethon
tenacity
tensorboard
tensorboardx tensorboardX
tensorflow
tensorflow-datasets
tensorflow-hub
termcolor
textblob
textual
thefuzz
tifffile
tiktoken
timm
tinydb
tkcalendar
tldextract
tokenizers
toml
tomli
tomlkit
torch
torch-geometric
torchaudio
torchmetrics
torchvision
tornado
tox
tqdm
traitlets
transformers
trimesh
trio
ttkbootstrap
tweepy
twilio
twisted
typer
typing-extensions
tzlocal
ujson
ultralytics
umap-learn umap
undetected-chromedriver
unidecode
urllib3
uvicorn
uvloop
vadersentiment vaderSentiment
validators
waitress
wandb
watchdog
weasyprint
web3
webdriver-manager
websocket-client websocket
websockets
werkzeug
whitenoise
wikipedia
wmi
wordcloud
wrapt
wtforms
wxpython wx
xarray
xgboost
xlrd
xlsxwriter
xlwt
xmltodict
yarl
yfinance
youtube-dl
youtube-transcript-api
yt-dlp
zarr
zeep
zope-interface zope.interface
zstandard
`;

/** Other distributions that have a module of the table above. A project may list one, but none is ever proposed. */
const ALTERNATIVES = `
bootstrap-flask flask_bootstrap
docopt-ng docopt
faiss-gpu faiss
fpdf
jwt
kafka-python-ng kafka
mlflow-skinny mlflow
multipart
mysql-connector mysql.connector
newspaper4k newspaper
onnxruntime-gpu onnxruntime
opencv-contrib-python cv2
opencv-contrib-python-headless cv2
opencv-python-headless cv2
pdfminer
pillow-simd PIL
pinecone-client pinecone
psycopg2
py-cord discord
pycrypto Crypto
pygame-ce pygame
python-magic-bin magic
rdkit-pypi rdkit
tensorflow-cpu tensorflow
tensorflow-macos tensorflow
tf-nightly tensorflow
`;

interface Index {
  distributionByModule: ReadonlyMap<string, string>;
  modulesByDistribution: ReadonlyMap<string, readonly string[]>;
}

let index: Index | undefined;

/** The well-known distribution that has this module or a parent of it, by the longest match; case-sensitive. */
export function wellKnownProviderOf(module: string): { distribution: string; module: string } | undefined {
  index ??= buildIndex();
  for (const candidate of withParents(module).reverse()) {
    const distribution = index.distributionByModule.get(candidate);
    if (distribution) return { distribution, module: candidate };
  }
  return undefined;
}

/** The modules of a well-known distribution, given its normalised name. Empty for any other. */
export function wellKnownModulesOf(distribution: string): readonly string[] {
  index ??= buildIndex();
  return index.modulesByDistribution.get(distribution) ?? [];
}

function buildIndex(): Index {
  const providers = rowsOf(TABLE);
  const distributionByModule = new Map<string, string>();
  for (const [distribution, modules] of providers) {
    for (const module of modules) {
      if (!distributionByModule.has(module)) distributionByModule.set(module, distribution);
    }
  }
  return { distributionByModule, modulesByDistribution: new Map([...providers, ...rowsOf(ALTERNATIVES)]) };
}

function rowsOf(table: string): [distribution: string, modules: string[]][] {
  const rows = table.trim().split("\n");
  return rows.map((row) => {
    const [distribution = "", ...modules] = row.split(" ");
    return [distribution, modules.length > 0 ? modules : [namesakeModule(distribution)]];
  });
}
