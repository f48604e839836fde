"""An old Django site for the tests: the default user model, django-rest-auth's API, and notes that belong to their users.

Debian has no django-rest-auth, so the views are written here. Like the library, they find a token's user by its username claim.
It also has the real logins of djoser and simplejwt.

Run it as manage.py, with SITE_DB, SITE_SECRET, AUTHGLOT_URL and AUTHGLOT_DIALECTS set, and with authglot_auth.py on the path.
AUTHGLOT_ALONE is on while a file named "alone" is beside the database, so that a test can switch it without a restart.
"""
import os
import sys
import time

import django
import jwt
from django.conf import settings


class AloneSwitch:
    def __bool__(self):
        return os.path.exists(os.path.join(os.path.dirname(os.environ["SITE_DB"]), "alone"))


SECRET = os.environ["SITE_SECRET"]
settings.configure(
    SECRET_KEY=SECRET, ALLOWED_HOSTS=["*"], ROOT_URLCONF=__name__, USE_TZ=True, DEFAULT_AUTO_FIELD="django.db.models.AutoField",
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": os.environ["SITE_DB"], "OPTIONS": {"timeout": 30}}},
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "rest_framework.authtoken"],
    MIDDLEWARE=["django.middleware.gzip.GZipMiddleware", "django.middleware.common.CommonMiddleware"],
    # The first is only there to be quick.
    PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher", "django.contrib.auth.hashers.Argon2PasswordHasher"],
    AUTHGLOT_URL=os.environ["AUTHGLOT_URL"], AUTHGLOT_AUDIENCE="my-site",
    AUTHGLOT_DIALECTS=os.environ["AUTHGLOT_DIALECTS"].split(","), AUTHGLOT_ALONE=AloneSwitch(),
    REST_FRAMEWORK={
        "DEFAULT_AUTHENTICATION_CLASSES": ["authglot_auth.AuthglotAuthentication", "rest_framework.authentication.TokenAuthentication"],
        "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    },
)
django.setup()

from authglot_auth import AuthglotAuthentication
from django.contrib.auth import authenticate
from django.contrib.auth.models import User
from django.core.management import execute_from_command_line
from django.db import connection, models
from django.urls import path
from djoser.views import TokenCreateView, UserViewSet
from rest_framework import authentication, decorators, exceptions, permissions, serializers
from rest_framework.response import Response
from rest_framework_simplejwt.authentication import JWTAuthentication
from rest_framework_simplejwt.views import TokenObtainPairView


class Note(models.Model):
    owner = models.ForeignKey(User, models.CASCADE)
    text = models.TextField()

    class Meta:
        app_label = "notes"


class Details(serializers.ModelSerializer):
    class Meta:
        model, fields, read_only_fields = User, ["pk", "username", "email", "first_name", "last_name"], ["email"]


def read_token(token):
    try:
        claims = jwt.decode(token, SECRET, algorithms=["HS256"])
        return User.objects.get(username=claims["username"], is_active=True), claims
    except (jwt.InvalidTokenError, User.DoesNotExist):
        raise exceptions.AuthenticationFailed("Invalid signature.")


class OldAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request):
        word, _, token = request.headers.get("Authorization", "").partition(" ")
        return read_token(token) if word.lower() == "jwt" else None


def view(methods, needs_user=False):
    def decorate(function):
        function.authentication_classes = [AuthglotAuthentication, OldAuthentication, authentication.TokenAuthentication, JWTAuthentication]
        function.permission_classes = [permissions.IsAuthenticated] if needs_user else []
        return decorators.api_view(methods)(function)
    return decorate


def token_for(user, login_at=None):
    now = int(time.time())
    claims = {"user_id": user.pk, "username": user.username, "email": user.email, "exp": now + 300}
    # A file of this name stands for JWT_ALLOW_REFRESH = False, which is the library's default.
    if not os.path.exists(os.path.join(os.path.dirname(os.environ["SITE_DB"]), "no-refresh")):
        claims["orig_iat"] = login_at or now
    return jwt.encode(claims, SECRET)


@view(["POST"])
def login(request):
    found = authenticate(username=request.data.get("username"), password=request.data.get("password"))
    if not found:
        return Response({"non_field_errors": ["Unable to log in with provided credentials."]}, 400)
    return Response({"token": token_for(found), "user": Details(found).data})


@view(["POST"])
def register(request):
    Details(data=request.data).is_valid(raise_exception=True)
    made = User.objects.create_user(request.data["username"], request.data.get("email", ""), request.data["password1"])
    return Response({"token": token_for(made), "user": Details(made).data}, 201)


@view(["POST"])
def refresh(request):
    try:
        holder, claims = read_token(request.data.get("token", ""))
    except exceptions.AuthenticationFailed:
        return Response({"non_field_errors": ["Error decoding signature."]}, 400)
    return Response({"token": token_for(holder, claims["orig_iat"])})


@view(["GET", "PATCH"], needs_user=True)
def user(request):
    if request.method == "PATCH":
        change = Details(request.user, data=request.data, partial=True)
        change.is_valid(raise_exception=True)
        change.save()
    return Response(Details(request.user).data)


@view(["POST"], needs_user=True)
def change_password(request):
    if not request.user.check_password(request.data["old_password"]):
        return Response({"old_password": ["Your old password was entered incorrectly. Please enter it again."]}, 400)
    request.user.set_password(request.data["new_password1"])
    request.user.save()
    return Response({"detail": "New password has been saved."})


@view(["GET", "POST"], needs_user=True)
def notes(request):
    if request.method == "POST":
        Note.objects.create(owner=request.user, text=request.data["text"])
    return Response({"notes": " ".join(Note.objects.filter(owner=request.user).order_by("id").values_list("text", flat=True))})


@view(["GET"])
def news(request):
    return Response({"reader": request.user.get_username()})


urlpatterns = [
    path("rest-auth/login/", login), path("rest-auth/registration/", register), path("rest-auth/token-refresh/", refresh),
    path("rest-auth/user/", user), path("rest-auth/password/change/", change_password), path("notes/", notes), path("news/", news),
    path("auth/token/login/", TokenCreateView.as_view()), path("auth/users/me/", UserViewSet.as_view({"get": "me"})),
    path("api/token/", TokenObtainPairView.as_view()), path("api/me/", user),
]

if __name__ == "__main__":
    execute_from_command_line()
    if sys.argv[1] == "migrate":
        with connection.schema_editor() as editor:
            editor.create_model(Note)
